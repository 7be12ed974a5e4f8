import { execFileSync } from "node:child_process";
import { userInfo } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { FLAGS } from "../../ofrep/set-up";
import { startCluster } from "../../support/cluster";
import { folder } from "../../support/folder";
import { ROOT, until } from "../../support/process";
import { serving } from "../../support/serve";
import { failed, fine, inFolder, inProject, optionsModule } from "./run";
import { cluster, database, etcd, FILES, JSON_SCHEMA, postgres, SAVED, storeIn, ZOD } from "./stores";

describe.each([postgres, etcd])("with $kind", (server) => {
  test("one line switches off a flag that a file defines, and the file stays as it is", async () => {
    const { run, keys, read } = await storeIn(server);
    expect(await run("set flags.checkout.enabled flase flags.yaml")).toEqual(failed(/checkout.enabled: /));
    expect(await run("set flags.checkout.enabled false flags.yaml")).toEqual({
      ...SAVED,
      stderr: expect.stringMatching(/holds no other values under this name/),
    });
    expect(await keys()).toEqual({ "flags/checkout/enabled": "false" });
    expect(read("flags.yaml")).toBe(FILES["flags.yaml"]);
    expect(await run("flag checkout flags.yaml")).toEqual(
      fine(expect.stringMatching(/^checkout: off\n.*not enabled\n.*flags\/checkout\/enabled@\d+/)),
    );
  });

  test("the store lies above the files and beneath the secrets, and needs neither", async () => {
    const { run, name } = await storeIn(server, { port: "2" });
    const results = await Promise.all(
      [
        "get port base.yaml",
        "get port --secrets-dir secrets --reveal",
        "print --json",
        "check base.yaml",
      ].map((line) => run(line)),
    );
    expect(results).toEqual([
      fine("2\n"),
      fine("3\n"),
      fine('{\n  "port": 2\n}\n'),
      fine(expect.stringMatching(`^ok: 2 values, from base.yaml, the store /?${name}\n`)),
    ]);
  });

  test("invalid stored values fail check, are named by a read, and can be mended one by one", async () => {
    const { run } = await storeIn(server, { port: "high", "pool/max": "many" });
    const [checked, got] = await Promise.all([run("check", ZOD), run("get port", ZOD)]);
    expect(checked).toEqual(failed(/port@\d+ {2}port: expected/));
    expect(checked.stderr).toMatch(/pool.max: expected/);
    expect(got).toEqual({ code: 0, stdout: "80\n", stderr: checked.stderr });
    expect(await run("set port 443", ZOD)).toEqual(SAVED);
    expect(await run("set pool.max 9", ZOD)).toEqual(SAVED);
    expect(await run("check", ZOD)).toMatchObject({ code: 0, stderr: "" });
  });

  test("serve follows a write, serves on during an outage, and follows again after it", async () => {
    const { run, url } = await storeIn(server);
    const served = await serving({ "flags.yaml": FILES["flags.yaml"] }, ["--store", url]);
    const isOn = async () => {
      const body = JSON.stringify({ context: { plan: "pro" } });
      return (await (await fetch(`${served.url}${FLAGS}/checkout`, { method: "POST", body })).json()).value;
    };
    expect(await isOn()).toBe(true);
    await run("set flags.checkout.enabled false flags.yaml");
    await until(async () => expect(await isOn()).toBe(false));
    onTestFinished(server.start);
    await server.kill();
    await until(() => expect(served.output.stderr).toMatch(/stale/));
    expect(await isOn()).toBe(false);
    await server.start();
    await run("set flags.checkout.enabled true flags.yaml");
    await until(async () => expect(await isOn()).toBe(true));
    served.child.kill("SIGTERM");
    expect((await served.done).code).toBe(0);
  });
});

describe("set", () => {
  test("writes nothing that a schema, a refinement or the flags refuse, or that it cannot check", async () => {
    const { run, keys } = await storeIn(etcd, { "pool/max": "3" });
    const refusals = [
      [`set port 70000 ${ZOD}`, /port: expected at most 65535/],
      [`set port 70000 ${JSON_SCHEMA}`, /port: must be <= 65535/],
      [`set prot 1 ${ZOD}`, /did you mean "?port/],
      [`set pool.min 4 ${ZOD}`, /min is above max/],
      ['set flags.checkout.requires ["nothing"] flags.yaml', /unknown flag/],
      ["set flags.checkout.rules[0].percent 5 flags.yaml", /rules: is a list .* set it as a whole/],
      ["set flags.checkout false flags.yaml", /is a section; .* flags.checkout.enabled/],
      ["set pool.max many", /expected a number like the value that it replaces/],
      ["set port 1 missing.yaml", /missing.yaml/],
    ];
    expect(await Promise.all(refusals.map(([line]) => run(line)))).toEqual(
      refusals.map(([, message]) => failed(message)),
    );
    expect(await keys()).toEqual({ "pool/max": "3" });
  });

  test("warns of a path that no layer and no schema has", async () => {
    const { run } = await storeIn(etcd, { other: "1" });
    expect(await run("set flags.search.enabled false flags.yaml")).toEqual({
      ...SAVED,
      stderr: expect.stringMatching(/"search" was in no layer and no schema/),
    });
    expect(await run("set port 1", JSON_SCHEMA)).toEqual(SAVED);
  });

  test("keeps the type that a file gives, mends text that was written by hand, and says if nothing changed", async () => {
    const { run, keys } = await storeIn(etcd, { "flags/checkout/enabled": "flase" });
    expect(await run("set release 1.20 base.yaml")).toEqual(SAVED);
    expect(await run("set flags.checkout.enabled false")).toEqual(SAVED);
    expect(await run("set flags.checkout.enabled false")).toEqual(fine(expect.stringMatching(/^unchanged/)));
    expect(await keys()).toEqual({ release: '"1.20"', "flags/checkout/enabled": "false" });
  });
});

describe("the history in Postgres", () => {
  const revisionOf = ({ stdout }) => Number(/revision (\d+)/.exec(stdout)[1]);

  test("says who changed what and when, and revert takes a save back unless it is overtaken", async () => {
    const { run, keys } = await storeIn(postgres);
    const first = revisionOf(await run("set port 2"));
    const second = revisionOf(await run("set port 3 --actor ada"));
    await run("set other 1");
    const [listed, newest, explained, overtaken, unknown] = await Promise.all(
      ["history port", "history --limit 1 --json", "explain port", `revert ${first}`, "revert 99999"].map(
        (line) => run(line),
      ),
    );
    expect(listed.stdout.replace(/ at \d{4}-\S+/g, "")).toBe(
      `revision ${second}  by ada\n  port: 2 -> 3\nrevision ${first}  by ${userInfo().username}\n  port: (not set) -> 2\n`,
    );
    expect(JSON.parse(newest.stdout)).toMatchObject([{ changes: [{ path: ["other"], value: 1 }] }]);
    expect(explained.stdout).toMatch(/wins .*port@\d+ {2}3 {2}by ada at \d{4}-/);
    expect([overtaken, unknown]).toEqual([failed(/changed/), failed(/99999/)]);

    expect(await run(`revert ${second} --actor bob`)).toEqual(fine(`reverted revision ${second}\n`));
    expect(await keys()).toEqual({ port: "2", other: "1" });
    expect((await run("history --limit 1")).stdout).toMatch(/by bob .*\n {2}port: 3 -> 2\n$/);
  });

  test("revert is validated, and lets another key's problem pass", async () => {
    const { run, keys } = await storeIn(postgres, { port: "high" });
    const raised = revisionOf(await run("set pool.max 9", ZOD));
    const needing = revisionOf(await run("set pool.min 7", ZOD));
    expect(await run(`revert ${raised}`, ZOD)).toEqual(failed(/min is above max/));
    expect(await run(`revert ${needing}`, ZOD)).toMatchObject({ code: 0, stderr: "" });
    expect(await keys()).toEqual({ port: "high", "pool/max": "9" });
  });

  test.each([
    ["the mark that a zod schema gave its row", [ZOD], []],
    ["the mark that a JSON Schema gave its row", [JSON_SCHEMA], []],
    ["a zod schema", [], [ZOD]],
    ["a JSON Schema", [], [JSON_SCHEMA]],
  ])("a secret is hidden by %s", async (_, writing, reading) => {
    const { run } = await storeIn(postgres);
    await run("set token hunter2", ...writing);
    const results = await Promise.all(
      ["history", "history --json", "print"].map((line) => run(line, ...reading)),
    );
    for (const result of results) expect(result).toEqual(fine(expect.stringContaining("[secret]")));
    expect(JSON.stringify(results)).not.toContain("hunter2");
  });
});

describe("signing in", () => {
  test("Postgres takes PGPASSWORD, --name and a schema, and a wrong password is not shown", async () => {
    const { password, host } = new URL(database.url);
    await database.psql("CREATE SCHEMA config");
    const { run } = inFolder({}, { PGPASSWORD: password });
    await run("set", "port", "2", "--name", "shop", "--store", `postgresql://postgres@${host}?schema=config`);
    expect(await database.psql("SELECT name, path, value FROM config.conftree_values")).toBe("shop|port|2");
    const refused = await run("print", "--store", `postgres://postgres:hunter2@${host}?name=shop`);
    expect(refused).toEqual(failed(/password authentication failed/));
    expect(refused.stderr).not.toContain("hunter2");
    const without = await inFolder().run("print", "--store", `postgres://postgres@${host}?name=shop`);
    expect(without).toEqual(failed(/set PGPASSWORD/));
  });

  test("etcd takes a member's own URL, and a list of members", async () => {
    const { name } = await storeIn(etcd, { port: "2" });
    const { host } = new URL(cluster.endpoints[0]);
    for (const url of [`http://${host}/${name}/`, `etcd://${host},${host}/${name}`])
      expect(await inFolder().run("get", "port", "--store", url)).toEqual(fine("2\n"));
  });

  test("etcd takes certificates, and a user from the URL or from ETCDCTL_USER", async () => {
    const { path } = folder();
    const [cert, key] = [path("cert.pem"), path("key.pem")];
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /O=test";
    const output = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", cert, "-keyout", key];
    execFileSync("openssl", [...request.split(" "), ...output], { stdio: "pipe" });
    const secure = await startCluster(1, {
      scheme: "https",
      flags: [`--cert-file=${cert}`, `--key-file=${key}`, `--trusted-ca-file=${cert}`],
      ctlFlags: [`--cacert=${cert}`, `--cert=${cert}`, `--key=${key}`],
    });
    onTestFinished(secure.remove);
    for (const line of [
      "put /shop/port 2",
      "user add root:p@ss/hunter2",
      "user grant-role root root",
      "auth enable",
    ])
      await secure.ctl(line.split(" "));
    const rest = `${new URL(secure.endpoints[0]).host}/shop?ca=${cert}&cert=${cert}&key=${key}`;
    const get = (user, env) => inFolder({}, env).run("get", "port", "--store", `etcd+https://${user}${rest}`);

    const results = await Promise.all([
      get("root:p%40ss%2Fhunter2@"),
      get("", { ETCDCTL_USER: "root:p@ss/hunter2" }),
      get("root:hunter2@"),
      get(""),
    ]);
    expect(results).toEqual([
      fine("2\n"),
      fine("2\n"),
      failed(/invalid user ID or password/),
      failed(/ETCDCTL_USER/),
    ]);
    expect(JSON.stringify(results)).not.toContain("hunter2");
  });
});

test("run starts nothing for an invalid stored value, and closes its connections before a start", async () => {
  const { name, url } = await storeIn(postgres, { port: "high" });
  const { run } = inFolder(FILES, { PGAPPNAME: name });
  const code = `
    const client = new (require(${JSON.stringify(join(ROOT, "node_modules/pg"))}).Client)(${JSON.stringify(database.url)});
    const others = "SELECT 1 FROM pg_stat_activity WHERE application_name = '${name}' AND pid <> pg_backend_pid()";
    client.connect().then(() => client.query(others)).then(({ rowCount }) => {
      console.log(process.env.PORT + " with " + rowCount + " connections");
      client.end();
    });`;
  const program = ["--store", url, "--", process.execPath, "-e", code];
  expect(await run("run", ZOD, program)).toEqual(failed(/port: expected/));
  expect(await run("run", program)).toEqual(fine("high with 0 connections\n"));
});

test("a write to --store is validated above the app's sources, less the store itself", async () => {
  const { name, url } = await storeIn(etcd, { port: "2" });
  const store = `etcd({ endpoints: ${JSON.stringify(cluster.endpoints)}, prefix: "/${name}" })`;
  const module = optionsModule(`{ sources: [file("base.yaml"), ${store}] }`);
  const { run } = inProject({ ...FILES, "app.js": `import { etcd } from "conftree/etcd"; ${module}` });
  expect(await run("get port --config app.js")).toEqual(fine("2\n"));
  expect(await run(`unset port --config app.js --store ${url} --dry-run`)).toEqual(
    fine("port: 2 -> 1\ndry run: nothing was saved\n"),
  );
});
