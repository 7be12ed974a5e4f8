import { closeSync, openSync, readdirSync, renameSync, writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { folder } from "../support/folder";
import { moduleArgs, start, startNode } from "../support/process";

const OPEN = `
  import { readFileSync, writeFileSync, writeSync } from "node:fs";
  import { openSettings } from "conftree";
  import { settingsFile } from "conftree/node";
  import { z } from "zod";
  const [path, id] = process.argv.slice(1);
  const keys = Array.from({ length: 400 }, (_, n) => ["k" + n, z.int().optional()]);
  const schema = { ...Object.fromEntries(keys), count: z.int().default(0), text: z.string().default("") };
  const settings = await openSettings({ schema, storage: settingsFile({ path }), onError: () => {} });
`;

function setUp(text = "{}") {
  const { root, path, read } = folder({ "s.json": text });
  return {
    root,
    path: path("s.json"),
    stored: () => JSON.parse(read("s.json")),
    run: (code, id = 0) => startNode(OPEN + code, path("s.json"), `${id}`),
  };
}

const succeed = async (programs) => {
  for (const { done } of programs) expect(await done).toMatchObject({ code: 0, stderr: "" });
};

test("4 processes that each set 100 keys keep all 400", async () => {
  const { run, stored, root } = setUp();
  const code = `for (let n = id * 100; n < id * 100 + 100; n++) { settings.set(["k" + n], n); await settings.flush(); }`;
  await succeed([0, 1, 2, 3].map((id) => run(code, id)));
  expect(stored()).toEqual({
    $version: 1,
    ...Object.fromEntries(Array.from({ length: 400 }, (_, n) => [`k${n}`, n])),
  });
  expect(readdirSync(root)).toEqual(["s.json"]);
});

test("4 processes that each transact 100 increments count to 400", async () => {
  const { run, stored } = setUp();
  await succeed(
    [0, 1, 2, 3].map(() =>
      run("for (let n = 0; n < 100; n++) await settings.transact((draft) => draft.count++);"),
    ),
  );
  expect(stored().count).toBe(400);
});

test("a program that ends without flush still saves", async () => {
  const { run, stored } = setUp();
  await succeed([run('settings.set(["count"], 7);')]);
  expect(stored().count).toBe(7);
});

test("a save that has failed is tried once more before the program ends", async () => {
  const { run, stored } = setUp();
  await succeed([
    run(`writeFileSync(path, "{");
      settings.set(["count"], 7);
      await settings.flush().catch(() => writeFileSync(path, "{}"));`),
    setUp().run('writeFileSync(path, "{"); settings.set(["count"], 7);'),
  ]);
  expect(stored().count).toBe(7);
});

test("a holder that is stopped loses its lock, and neither its write nor the other's is lost", async () => {
  const { run, stored } = setUp();
  const stopped = run(`let first = true;
    await settings.transact((draft) => {
      if (first) { first = false; writeSync(1, "holding"); process.kill(process.pid, "SIGSTOP"); }
      draft.count += 1;
    });`);
  await stopped.says(/holding/);
  await succeed([run("await settings.transact((draft) => { draft.count += 10; });")]);
  stopped.child.kill("SIGCONT");
  await succeed([stopped]);
  expect(stored().count).toBe(11);
});

test("a process whose event loop blocks 200 ms at a time gets its turn beside one that keeps saving", async () => {
  const { run, stored } = setUp();
  const steady = run(`for (let n = 1; ; n++) {
    await settings.transact((draft) => { draft.k0 = n; });
    writeSync(1, "saved");
    await new Promise((resolve) => setTimeout(resolve, 300));
  }`);
  await steady.says(/saved/);
  await succeed([
    run(`let turns = 0;
      const busy = setInterval(() => {
        if (++turns > 60) throw new Error("not saved in 60 turns of the event loop");
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      });
      await settings.transact((draft) => draft.count++);
      clearInterval(busy);`),
  ]);
  expect(stored().count).toBe(1);
});

const THEIRS = '{"k1": 1, "text": "theirs"}';

/** Writes as much as `length`, and returns the step that writes the rest. */
function writeUpTo(path, length) {
  const descriptor = openSync(path, "w");
  writeSync(descriptor, THEIRS.slice(0, length));
  return () => {
    writeSync(descriptor, THEIRS.slice(length));
    closeSync(descriptor);
  };
}

test.each([
  ["after truncating", (path) => writeUpTo(path, 0)],
  ["in the middle of writing", (path) => writeUpTo(path, 12)],
  [
    "after moving the file away",
    (path) => {
      renameSync(path, `${path}~`);
      return () => writeUpTo(path, 0)();
    },
  ],
])("a writer that is not ours pauses %s, and both writes last", async (_, begin) => {
  const { run, path, stored } = setUp();
  // A save that meets broken syntax may fail. It is tried again when the program ends.
  const ours = run(`process.stdin.once("data", () => { settings.set(["count"], 7); writeSync(1, "set"); });
    writeSync(1, "open");`);
  await ours.says(/open/);
  const finish = begin(path);
  ours.child.stdin.write("go");
  await ours.says(/set/);
  await sleep(300);
  finish();
  ours.child.stdin.end();
  await succeed([ours]);
  expect(stored()).toEqual({ k1: 1, text: "theirs", count: 7 });
});

test("after a short write, flush rejects, the old file is intact, and a later flush saves", async () => {
  const filler = `{"text": "${"x".repeat(3000)}"}`;
  const { path, stored } = setUp(filler);
  const code = `${OPEN}
    settings.set(["count"], 1);
    console.log(await settings.flush().catch((error) => error.message), readFileSync(path, "utf8").length);
    settings.reset("text");
    await settings.flush();`;
  const { stdout } = await start("sh", [
    "-c",
    'ulimit -f 2; exec "$@"',
    "sh",
    process.execPath,
    ...moduleArgs(code, path),
  ]).done;
  expect(stdout).toMatch(new RegExp(`cannot be written: .*EFBIG\\) ${filler.length}\n`));
  expect(stored()).toEqual({ count: 1 });
});

test("through 100 kills at random moments, every acknowledged write is present", {
  timeout: 240_000,
}, async () => {
  const code = `for (let n = id * 1e6; ; n++) { settings.set(["k" + id], n); await settings.flush(); writeSync(1, n + "\\n"); }`;
  const delays = fc.sample(fc.nat(25), { seed: 1, numRuns: 100 });
  const lane = async (first) => {
    const { run, stored } = setUp();
    const acknowledged = {};
    for (let id = first; id < 100; id += 4) {
      const writer = run(code, id);
      await writer.says(/\n/);
      await sleep(delays[id]);
      writer.child.kill("SIGKILL");
      acknowledged[`k${id}`] = Number((await writer.done).stdout.trim().split("\n").at(-1));
      const data = stored();
      for (const [key, value] of Object.entries(acknowledged))
        expect([value, value + 1]).toContain(data[key]);
    }
  };
  await Promise.all([0, 1, 2, 3].map(lane));
});
