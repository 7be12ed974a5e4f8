// Processes that die, a server that crashes, a pooler, and the build of release 1.1.
import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../../support/folder";
import { moduleArgs, ROOT, start, until } from "../../support/process";
import { startPgBouncer } from "../pgbouncer";
import { newDatabase, serverForFile } from "../postgres-clients";
import { NEWER, OLDER, processesOn } from "./processes";

const server = serverForFile({});

describe.each([
  ["directly", async () => ({})],
  [
    "behind PgBouncer",
    async () => ({
      url: await startPgBouncer(server, await newDatabase(server), "*", ["server_login_retry = 1"]),
    }),
  ],
])("%s", (_, reach) => {
  test("a killed instance has its say for a few polls, and is then waited for no more", async () => {
    const { both, run, listed } = processesOn(server, { ...(await reach()), interval: 1000 });
    const [older, newer] = await both();
    older.child.kill("SIGKILL");
    expect((await run("set pool 50")).stderr).toMatch(/web-1\) would refuse/);
    const waited = await run("set pool 6 --wait 1m");
    expect(waited).toMatchObject({ code: 0, stdout: "saved as revision 1\ntaken by the 1 live instance\n" });
    expect(waited.stderr).toMatch(/release 1.9.0 \(web-1\) went away without an answer/);
    expect(await listed()).toEqual(["web-2"]);
    expect((await run("set pool 50 --wait 1m")).code).toBe(0);
    expect(newer.values().pool).toBe(50);
  });

  test("--wait outlasts a crash of the server, after which nobody counts as dead", async () => {
    const { both, command } = processesOn(server, { ...(await reach()), interval: 500 });
    const [older] = await both();
    older.child.kill("SIGSTOP");
    const waiting = command("set pool 6 --wait 50s");
    await waiting.says(/saved/);
    await server.kill();
    // Longer than a report lasts.
    await sleep(3000);
    await server.start();
    await sleep(1000);
    expect(waiting.child.exitCode).toBe(null);
    older.child.kill("SIGCONT");
    expect(await waiting.done).toMatchObject({
      code: 0,
      stdout: "saved as revision 1\ntaken by all 2 live instances\n",
    });
    await until(() => expect(older.values().pool).toBe(6));
  });
});

test("--wait names who has not answered, and says if the server is gone", async () => {
  const { both, command, run } = processesOn(server);
  const [older] = await both();
  older.child.kill("SIGSTOP");
  const silent = await run("set pool 6 --wait 1s");
  expect(silent).toMatchObject({ code: 1, stdout: "saved as revision 1\n" });
  expect(silent.stderr).toMatch(/\nsaved, but after 1s there is no answer from release 1.9.0 \(web-1\)\n$/);
  const waiting = command("set pool 7 --wait 3s");
  await waiting.says(/saved/);
  await sleep(300);
  await server.kill();
  const { code, stderr } = await waiting.done;
  await server.start();
  expect(code).toBe(1);
  expect(stderr).toMatch(/no answer from release 1.9.0 \(web-1\)\nsaved, but the instances cannot be listed/);
});

/** Release 1.1's own build: `npm pack` at bc9c2af, without the declarations, the CommonJS half and the manual. */
function unpackRelease() {
  const { root, path } = folder();
  execFileSync("tar", ["xzf", join(ROOT, "test/integration/fixtures/release-bc9c2af.tgz")], { cwd: root });
  symlinkSync(join(ROOT, "node_modules"), path("node_modules"));
  return root;
}

const OLD_PROGRAM = `
  import { createInterface } from "node:readline";
  import { openSettings } from "conftree";
  import { postgres } from "conftree/postgres";
  import pg from "pg";
  import { z } from "zod";
  const pool = new pg.Pool({ connectionString: process.argv[1], idleTimeoutMillis: 0 });
  const storage = postgres({ pool, name: "shop", keep: 3 });
  const settings = await openSettings({ schema: { pool: z.int().default(0) }, storage, watch: true });
  settings.subscribe(() => console.log("pool", settings.get("pool")));
  console.log("rollBack" in settings ? "the new build" : "ready");
  for await (const line of createInterface(process.stdin)) {
    if (line === "revert") await settings.revert((await storage.history())[0].revision);
    else await settings.transact((draft) => void (draft.pool = Number(line)));
    console.log("done", line);
  }
  await settings.close();
  await pool.end();`;

test.each(["release 1.1", "this release"])(
  "release 1.1 reads, writes and watches beside this one, on the tables of %s",
  async (maker) => {
    const url = await newDatabase(server);
    const { service, run, open, storage } = processesOn(server, { url, name: "shop" });
    if (maker === "this release") await storage.instances();
    const old = start(process.execPath, moduleArgs(OLD_PROGRAM, url), { cwd: unpackRelease() });
    await old.says(/^ready/);
    const ask = (line) => old.child.stdin.write(`${line}\n`) && old.says(new RegExp(`done ${line}`));
    // Its sessions have then run the triggers, before the tables gain anything.
    await ask("1");
    const [web] = await Promise.all([service("web-1", NEWER), service("web-0", OLDER)]);
    expect((await run("set pool 2 --note why --force --wait 1m")).code).toBe(0);
    await old.says(/pool 2/);
    await ask("3");
    await until(() => expect(web.values().pool).toBe(3));
    await ask("revert");
    await (await open(undefined, { schema: { pool: z.int().default(0) } })).rollBack(3);
    await old.says(/done revert\npool 3/);
    expect((await storage.history()).map(({ revision, note }) => `${revision} ${note}`)).toEqual([
      "5 undefined",
      "4 undefined",
      "3 undefined",
      "2 why",
    ]);
    old.child.stdin.end();
    expect(await old.done).toMatchObject({ code: 0, stderr: "" });
  },
);
