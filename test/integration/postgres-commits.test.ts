import { describe, expect, test } from "vitest";
import { startNode, until } from "../support/process";
import { clientsOf, clientsViaRelay, refusal, serverForFile } from "./postgres-clients";
import { startRelay } from "./relay";

const server = serverForFile({});
const setUp = (options) => clientsOf(server, options);
const viaRelay = (options) => clientsViaRelay(server, options);
const increment = (settings) => settings.transact((draft) => draft.a++);

describe("four processes that each add 1 a hundred times", () => {
  const COUNTER = `
    import { openSettings } from "conftree"; import { postgres } from "conftree/postgres"; import pg from "pg"; import { z } from "zod";
    const pool = new pg.Pool({ connectionString: process.argv[1] });
    const storage = postgres({ pool, name: process.argv[2], actor: process.argv[3], timeout: 30000 });
    const settings = await openSettings({ schema: { a: z.int().default(0) }, storage });
    for (let n = 0; n < 100; n++) await settings.transact((draft) => draft.a++);
    await pool.end();`;
  const ACTORS = ["p", "q", "r", "s"];

  async function count(url, disturb) {
    const { name, source, load } = setUp({ timeout: 1000 });
    const storage = source();
    const config = await load(storage);
    const writers = ACTORS.map((actor) => startNode(COUNTER, url, name, actor));
    await disturb?.(config, storage);
    for (const { done } of writers) expect(await done).toEqual({ code: 0, stdout: "", stderr: "" });
    await until(() => expect([config.get("a"), storage.stale]).toEqual([400, false]));
    const history = (await storage.history({ limit: 1000 })).reverse();
    expect(history.map(({ changes }) => changes[0].value)).toEqual(
      Array.from({ length: 400 }, (_, n) => n + 1),
    );
    expect(history.map(({ actor }) => actor).sort()).toEqual(
      ACTORS.flatMap((actor) => Array(100).fill(actor)),
    );
  }

  test("reach 400", () => count(server.url));

  test("reach 400 although the server is killed twice", () =>
    count(server.url, async (config, storage) => {
      for (const mark of [40, 120]) {
        await until(() => expect(config.get("a")).toBeGreaterThan(mark));
        await server.kill();
        await until(() => expect(storage.stale).toBe(true)).finally(server.start);
        if (mark === 40) expect(config.get("a")).toBeLessThan(400);
      }
    }));

  test("reach 400 although connections are cut before and after their commits", async () => {
    const relay = await startRelay(server.url);
    const cuts = { loseWrite: 0, loseReply: 0 };
    const arm = (fault, next) => {
      relay[fault] = () => ++cuts[fault] <= 15 && arm(next, fault);
    };
    arm("loseWrite", "loseReply");
    await count(relay.url);
    expect(cuts).toEqual({ loseWrite: 16, loseReply: 15 });
  });
});

describe("a connection that is cut in the middle of a commit", () => {
  test("before it arrives: the write is made again, and overwrites no other", async () => {
    const { relay, remote, open } = await viaRelay();
    const [ours, theirs] = [await open(remote()), await open()];
    const other = new Promise((resolve) => {
      relay.loseWrite = () => resolve(theirs.transact((draft) => Object.assign(draft, { a: draft.a + 10 })));
    });
    await increment(ours);
    await other;
    expect((await open()).get("a")).toBe(11);
  });

  test("after it is applied: the write is not made again, however many follow it", async () => {
    const { relay, remote, open } = await viaRelay({ timeout: 20_000 });
    const [ours, theirs] = [await open(remote()), await open()];
    relay.loseReply = async () => {
      for (let count = 0; count < 9; count++)
        await theirs.transact((draft) => Object.assign(draft, { a: draft.a + 10 }));
    };
    await increment(ours);
    expect([relay.loseReply, (await open()).get("a")]).toEqual([undefined, 91]);
  });

  test("while it is still on its way: the write is applied once", async () => {
    const { relay, remote, open, psql } = await viaRelay({ timeout: 20_000 });
    const settings = await open(remote());
    relay.loseWrite = async (deliver) => {
      await until(async () =>
        expect(await psql("SELECT count(*) FROM pg_locks WHERE NOT granted")).toBe("1"),
      );
      deliver();
    };
    await increment(settings);
    expect([relay.loseWrite, (await open()).get("a")]).toEqual([undefined, 1]);
  });

  test("without the server hearing of it: its locks do not block writers for good", async () => {
    const { relay, remote, open } = await viaRelay({ timeout: 2000 });
    const [ours, theirs] = [await open(remote()), await open()];
    const other = new Promise((resolve) => {
      relay.loseWrite = () => increment(theirs).then(resolve, resolve);
    });
    await increment(ours);
    await other;
    expect((await open()).get("a")).toBe(2);
  });

  test("and stays cut: transact says that the outcome is unknown", async () => {
    const { relay, remote, open } = await viaRelay({ timeout: 600 });
    const settings = await open(remote());
    relay.loseReply = relay.cut;
    expect(await refusal(increment(settings))).toEqual(["unknown_outcome"]);
    relay.down = false;
    await increment(settings);
    expect(settings.get("a")).toBe(2);
  });

  test.each([
    ["was applied", "loseReply", {}, 3],
    ["was applied and has been pruned", "loseReply", { keep: 1 }, 3],
    ["was not applied", "loseWrite", {}, 1],
  ])("and stays cut: a later save settles a set that %s", async (_, fault, options, expected) => {
    const { relay, remote, open, source, errors } = await viaRelay({ timeout: 600 });
    const [ours, theirs] = [await open(remote()), await open(source(options))];
    relay[fault] = relay.cut;
    ours.set(["a"], 1);
    await until(() => expect(errors[0]).toMatch(/may or may not have been applied/));
    for (const a of [2, 3]) await theirs.transact((draft) => Object.assign(draft, { a }));
    relay.down = false;
    await ours.flush().catch(() => {});
    await until(() => ours.flush());
    expect([ours.get("a"), (await open()).get("a")]).toEqual([expected, expected]);
  });

  test("and a restore follows: the write is made anew from the restored values", async () => {
    const { relay, remote, open, put, psql, rows } = await viaRelay({ timeout: 20_000 });
    await put({ a: "1" });
    const dump = await server.dump("--clean");
    await put({ a: "2" });
    const settings = await open(remote());
    relay.loseReply = () => psql(dump);
    await settings.transact((draft) => Object.assign(draft, { b: draft.a * 10 }));
    expect(await rows()).toMatchObject({ a: "1", b: "10" });
    expect(settings.snapshot()).toMatchObject({ a: 1, b: 10 });
  });

  test("of a revert: it is applied once, and is no conflict with itself", async () => {
    const { relay, remote, open, source } = await viaRelay();
    const settings = await open(remote());
    await increment(settings);
    const [{ revision }] = await source().history();
    relay.loseReply = () => {};
    await settings.revert(revision);
    expect([relay.loseReply, settings.get("a"), (await source().history()).length]).toEqual([
      undefined,
      0,
      2,
    ]);
  });
});
