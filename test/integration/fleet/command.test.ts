// The command with nothing but a store's address, beside two releases of a service.

import { file } from "conftree/node";
import { expect, test } from "vitest";
import { FLAGS } from "../../ofrep/set-up";
import { until } from "../../support/process";
import { inFolder } from "../cli/run";
import { newDatabase, serverForFile } from "../postgres-clients";
import { NEWER, OLDER, processesOn } from "./processes";

const server = serverForFile();
const USING = `using the schema of release ${NEWER}, and for other keys that of release ${OLDER}\n`;
const fine = (stdout) => ({ code: 0, stdout, stderr: USING });
const refused = (line) => ({ code: 1, stdout: "", stderr: `${USING}${line}\n` });

test("it has the releases' types, defaults and secrets, and says whose", async () => {
  const { run, both, rows } = processesOn(server);
  await both();
  expect(await run("get pool")).toEqual(fine("8\n"));
  expect(await run("set timeout 2m")).toEqual(fine("saved as revision 1\n"));
  expect(await run("set legacyKey hunter2")).toEqual(fine("saved as revision 2\n"));
  expect(await rows()).toEqual({ timeout: '"2m"', legacyKey: '"hunter2"' });
  const [got, check, flag, ...all] = await Promise.all([
    run("get timeout"),
    run("check"),
    run("flag sale"),
    ...["print", "history", "export", "explain legacyKey"].map((line) => run(line)),
  ]);
  expect(got).toEqual(fine("120000\n"));
  expect(check).toEqual(fine(expect.stringMatching(/^ok/)));
  expect(flag).toEqual(fine(expect.stringMatching(/^sale: on/)));
  for (const each of all) expect(each).toEqual(fine(expect.not.stringMatching(/hunter2|the-default-key/)));
});

test("it names the releases that would refuse, and --force saves anyway", async () => {
  const { run, both, rows } = processesOn(server);
  await both();
  const [byOlder, byBoth, dry, forcedDry] = await Promise.all(
    ["set pool 50", "set timeout soon", "set pool 50 --dry-run", "set pool 50 --dry-run --force"].map(
      (line) => run(line),
    ),
  );
  expect(byOlder).toEqual(
    refused(`pool: release ${OLDER} (web-1) would refuse it: expected at most 10, got 50`),
  );
  expect(byBoth.stderr).toMatch(
    /timeout: release 1.9.0 \(web-1\) and release 1.10.0 \(web-2\) would refuse it: expected a duration/,
  );
  expect(dry).toEqual(byOlder);
  expect(forcedDry).toMatchObject({ code: 0, stderr: expect.stringMatching(/warning: release 1.9.0/) });
  expect(await rows()).toEqual({});
  expect((await run("set pool 500 --force --actor ada --note", "for the sale\nask \u001b[2Jme")).code).toBe(
    0,
  );
  expect((await run("history")).stdout).toMatch(
    /^revision 1 {2}by ada at \S+ {2}forced\n {2}# for the sale\n {2}# ask \\u001b\[2Jme\n {2}pool: \(not set\) -> 500\n$/,
  );
});

test("with --schema it is checked too, and --force does not get past that schema", async () => {
  const { run, service, write } = processesOn(server);
  await service("web-1", OLDER);
  write("schema.json", '{"properties": {"pool": {"type": "integer", "maximum": 99}}}');
  expect((await run("set pool 50 --schema schema.json")).stderr).toMatch(
    /^pool: release 1.9.0 \(web-1\) would refuse/,
  );
  expect((await run("set pool 500 --schema schema.json --force")).code).toBe(1);
});

test("status prints each instance, and what it holds back", async () => {
  const { run, both, put, storage, name } = processesOn(server);
  expect((await run("status")).stdout).toBe(`"${name}" is at revision 0, with no live instances\n`);
  await both();
  await put({ pool: "50" });
  await until(async () =>
    expect(await storage.instances()).toMatchObject([{ revision: 1 }, { revision: 1 }]),
  );
  expect((await run("status")).stdout.replace(/\d{4}-\S+/g, "T".repeat(24)).split("\n")).toEqual([
    `"${name}" is at revision 1, with 2 live instances`,
    "instance  release  revision  seen                      state",
    "web-1     1.9.0    1         TTTTTTTTTTTTTTTTTTTTTTTT  holding back",
    `  ${name}/pool@1  pool: expected at most 10, got 50`,
    "web-2     1.10.0   1         TTTTTTTTTTTTTTTTTTTTTTTT  current",
    "",
  ]);
  expect(JSON.parse((await run("status --json")).stdout)).toEqual(await storage.instances());
});

test("--wait names who refuses this change, by its schema or a refinement, and nothing older", async () => {
  const { run, both } = processesOn(server);
  const [older] = await both();
  const forced = await run("set pool 50 --force --wait 1h");
  expect(forced).toEqual({
    ...refused(`pool: saved, but refused by release ${OLDER} (web-1): expected at most 10, got 50`),
    stdout: "saved as revision 1\n",
  });
  expect((await run("set pool 50 --wait 1h")).stderr).toBe(forced.stderr);
  expect(await run("set range.max 9 --wait 1h")).toEqual(
    fine("saved as revision 2\ntaken by all 2 live instances\n"),
  );
  expect(older.values().range.max).toBe(9);
  expect((await run("set range.min 7 --wait 1h")).code).toBe(0);
  const refined = await run("unset range.max --wait 1h");
  expect(refined).toMatchObject({ code: 1, stderr: expect.stringMatching(/web-1.*web-2.*min is above max/) });
});

test("a renamed flag is killed in both releases under either name, until the old one is unset", async () => {
  const { run, both, rows } = processesOn(server);
  const [older, newer] = await both();
  const shown = () => [older.values().flags.pay.enabled, newer.values().flags.checkout.enabled];
  expect((await run("set flags.checkout.enabled true")).stderr).toMatch(/does not reach release 1.9.0/);
  await run("set flags.pay.enabled false --wait 1h");
  expect(shown()).toEqual([false, false]);
  expect((await run("flag pay")).stdout).toMatch(/^checkout: off/);
  await run("set flags.pay.enabled true");
  await run("set flags.checkout.enabled false --wait 1h");
  expect(shown()).toEqual([false, false]);
  await run("set flags.pay.enabled true --wait 1h");
  expect(shown()).toEqual([true, true]);
  await run("unset flags.pay");
  await run("set flags.checkout.enabled false");
  expect(await rows()).toEqual({ "flags/checkout/enabled": "false" });
});

test("revert and rollback need no schema, and are checked", async () => {
  const { run, both, put, psql, name, rows } = processesOn(server);
  await put({ "range/min": "2", "range/max": "9", pool: "50" });
  for (const path of ["range/max", "range/min", "pool"])
    await psql(`DELETE FROM conftree_values WHERE name = '${name}' AND path = '${path}'`);
  expect((await run("revert 2")).stderr).toMatch(/has changed since.*with --schema this may pass/);
  await both();
  expect(await run("revert 2 --note why")).toEqual(fine("reverted revision 2\n"));
  expect((await run("rollback 1")).stderr).toMatch(/pool: release 1.9.0 \(web-1\) would refuse/);
  expect(await run("rollback 4 --dry-run")).toEqual(fine("range.max: 9 -> 5\ndry run: nothing was saved\n"));
  expect(await run("rollback 4 --wait 1h")).toEqual(
    fine("rolled back to revision 4, saved as revision 6\ntaken by all 2 live instances\n"),
  );
  expect(await rows()).toEqual({});
  expect(await run("rollback 4")).toEqual(fine("unchanged: the store is as it was after revision 4\n"));
  expect(JSON.parse((await run("history --before 6 --limit 1 --json")).stdout)).toMatchObject([
    { revision: 5, note: "why" },
  ]);
});

test("once all have stopped, the last schema still validates", async () => {
  const { run, service } = processesOn(server);
  const { child, done } = await service("web-1", OLDER);
  child.kill("SIGTERM");
  expect(await done).toMatchObject({ code: 0, stderr: "" });
  expect((await run("set pool 50")).stderr).toMatch(
    /^using the schema of release 1.9.0, which is not running\n.*at most 10/,
  );
  expect(await run("set pool 50 --force --wait 1s")).toMatchObject({
    code: 0,
    stdout: "saved as revision 1\nno instance is live\n",
  });
});

test("keys and flags that no release declares stay what they were", async () => {
  const { run, service, put, psql, name } = processesOn(server);
  await put({ "worker/threads": "4" });
  await service("web-1", OLDER);
  expect((await run("set flags.mobile.enabled true --new")).code).toBe(0);
  expect((await run("set worker.threads 8")).code).toBe(0);
  const [got, flag, invalid] = await Promise.all([
    run("get worker.threads"),
    run("flag mobile"),
    run('set flags.mobile.rules [{"percent":500}]'),
  ]);
  expect(got.stdout).toBe("8\n");
  expect(flag.stdout).toMatch(/^mobile: on/);
  expect(invalid).toMatchObject({ code: 1, stderr: expect.stringMatching(/at most 100/) });
  expect(
    await psql(`SELECT path FROM conftree_values WHERE name = '${name}' AND NOT secret ORDER BY path`),
  ).toBe("flags/mobile/enabled\nworker/threads");
});

test("a value that code reads is stored as it would be without a schema", async () => {
  const { run, service, rows } = processesOn(server);
  await service("web-1", OLDER);
  expect((await run("set workers 8 --wait 1m")).code).toBe(0);
  expect(await rows()).toEqual({ workers: "8" });
});

test("a flag whose rules need the services' files is turned off without them", async () => {
  const { run, service, put } = processesOn(server);
  await put({ "flags/pay/rules": '[{"when":{"$segment":"staff"}}]' });
  await service("web-1", OLDER);
  expect((await run('set flags.pay.rules [{"when":{"$segment":"beta"}}]')).stderr).toMatch(
    /unknown segment\nIf the services' own files/,
  );
  expect((await run("set flags.pay.enabled false")).code).toBe(0);
});

test("a flag is turned off while the instances' tables are locked", async () => {
  const { run, service, session, rows } = processesOn(server, { url: await newDatabase(server) });
  await service("web-1", OLDER);
  await session("BEGIN; LOCK conftree_instances, conftree_schemas");
  expect(await run("set flags.pay.enabled false")).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/schemas are not used/),
  });
  expect(await rows()).toEqual({ "flags/pay/enabled": "false" });
});

test("--wait gives the reason of an instance that takes no load at all", async () => {
  const { run, load, source, write, listed } = processesOn(server);
  const config = await load(undefined, {
    sources: [file(write("app.yaml", "a: 1")), source({ instance: { name: "web-1" } })],
  });
  await until(async () => expect(await listed()).toEqual(["web-1"]));
  write("app.yaml", "a: {");
  await config.reload().catch(() => {});
  expect(await run("set b 2 --wait 1h")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/app.yaml:1:\d+ {2}saved, but refused by release unknown \(web-1\)/),
  });
});

test("run passes the declared defaults on, but not in the place of its own variables", async () => {
  const { service, url, name } = processesOn(server);
  await service("web-1", OLDER);
  const program = [process.execPath, "-p", "process.env.APP_POOL + process.env.APP_TIMEOUT"];
  const { run } = inFolder({}, { APP_TIMEOUT: "1m" });
  expect(await run("run", "--prefix=APP", "--store", `${url}?name=${name}`, "--", program)).toMatchObject({
    code: 0,
    stdout: "51m\n",
  });
});

test("serve has the flags as the services do, follows a new release, and starts in an outage", async () => {
  const { command, service, put } = processesOn(server);
  await put({ "flags/sale/rules": '[{"when":{"plan":"pro"}}]' });
  await service("web-1", OLDER);
  async function serve() {
    const running = command("serve --port 0 --cache cache.json");
    const [, url] = await running.says(/at (\S+)\n/);
    const body = '{"context":{"plan":"pro"}}';
    return {
      ...running,
      flag: async (key) =>
        (await (await fetch(`${url}${FLAGS}/${key}`, { method: "POST", body })).json()).value,
      health: async () => (await fetch(`${url}/health`)).json(),
    };
  }
  const first = await serve();
  expect(await first.flag("pay")).toBe(true);
  await service("web-2", NEWER);
  await until(async () => expect(await first.flag("sale")).toBe(true));
  expect(await first.health()).toMatchObject({ stale: false, sources: [{ revision: 1 }], refused: [] });
  first.child.kill("SIGTERM");
  expect((await first.done).code).toBe(0);

  await server.kill();
  const second = await serve();
  expect(await second.flag("sale")).toBe(true);
  expect(await second.health()).toMatchObject({ stale: true, sources: [{ revision: 1, lastRead: null }] });
  await server.start();
  await until(async () => expect((await second.health()).stale).toBe(false));
});
