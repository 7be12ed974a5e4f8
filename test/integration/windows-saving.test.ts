import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { saidBy, useWindowsApps } from "../support/windows-app";

const newApp = useWindowsApps();

const open = (options = "") => `
  const schema = { count: z.int().default(0), keys: z.record(z.string(), z.int()).default({}) };
  const settings = await openSettings({ schema, storage: settingsFile({ path: "data/s.json" }), ${options} });
  const increment = () => settings.transact((draft) => void draft.count++);`;

function setUp(text = "{}") {
  const app = newApp({ "data\\s.json": text });
  return {
    ...app,
    stored: () => JSON.parse(app.read("data\\s.json")),
    files: () => readdirSync(app.path("data")),
  };
}

/** Starts the programs, and lets them go on together once all have opened the settings. */
async function together({ launch, write }, codes) {
  const programs = codes.map((code) =>
    launch(`${open()} say("ready"); await until(() => fs.existsSync("go")); ${code}`),
  );
  for (const program of programs) await program.says(/ready/);
  write("go", "");
  return Promise.all(programs.map(saidBy));
}

test("settingsFile({ name }) makes its file under APPDATA, and the next start reads it", async () => {
  const { run, read } = newApp();
  const code = `
    const storage = settingsFile({ name: "My App" });
    const settings = await openSettings({ schema: { starts: z.int().default(0) }, storage });
    await settings.transact((draft) => void draft.starts++);
    say(storage.path);
    say(process.env.APPDATA);`;
  await run(code);
  const [path, appData] = await run(code);
  expect(path).toBe(`${appData}\\My App\\Config\\settings.json`);
  expect(JSON.parse(read(path))).toEqual({ $version: 1, starts: 2 });
});

test("a migration keeps a backup, and the file keeps its comments, line ends and byte order mark", async () => {
  const old = '\ufeff{\r\n  // mine\r\n  "$version": 1,\r\n  "count": 1\r\n}\r\n';
  const { run, read, files } = setUp(old);
  await run(open("version: 2, migrations: { 2: (data) => void (data.count *= 10) }"));
  expect(read("data\\s.json")).toBe(old.replace('n": 1', 'n": 2').replace('t": 1', 't": 10'));
  expect(read("data\\s.json.v1.bak")).toBe(old);
  expect(files()).toEqual(["s.json", "s.json.v1.bak"]);
});

test("flushSync overtakes a save of its own process at any stage, and loses no write", async () => {
  const { run, stored, files } = setUp();
  await run(`${open()}
    for (let n = 0; n < 40; n++) {
      const counting = increment();
      for (let turn = n % 4; turn; turn--) await (turn > 1 ? new Promise(setImmediate) : undefined);
      settings.set(["keys", "last"], n);
      settings.flushSync();
      await counting;
    }`);
  expect(stored()).toEqual({ $version: 1, count: 40, keys: { last: 39 } });
  expect(files()).toEqual(["s.json"]);
});

test("4 processes that each transact 25 increments count to 100", async () => {
  const app = setUp();
  await together(app, Array(4).fill("for (let n = 0; n < 25; n++) await increment();"));
  expect(app.stored().count).toBe(100);
  expect(app.files()).toEqual(["s.json"]);
});

test("3 processes that each add 20 entries keep all 60", async () => {
  const app = setUp();
  const adding = (id) => `for (let n = 0; n < 20; n++) {
    settings.update((draft) => void (draft.keys["${id}" + n] = n));
    await settings.flush();
  }`;
  await together(app, ["a", "b", "c"].map(adding));
  expect(Object.keys(app.stored().keys)).toHaveLength(60);
});

test("a process that watches sees another's saves, and does not disturb them", async () => {
  const { launch, run } = setUp();
  const watcher = launch(`${open("watch: true")}
    say("ready");
    await until(() => settings.get("count") === 10);
    await settings.close();`);
  await watcher.says(/ready/);
  await run(`${open()} for (let n = 0; n < 10; n++) await increment().then(() => sleep(150));`);
  expect(await saidBy(watcher)).toEqual(["ready"]);
});

test.each([
  ["a reader", "fs.constants.O_RDONLY"],
  // This is libuv's UV_FS_O_EXLOCK.
  ["a reader that shares it with nobody", "0x10000000"],
])("a save waits for %s, which holds the file open for 300 ms", async (_, flags) => {
  const app = setUp();
  await together(app, [
    `const reader = fs.openSync("data/s.json", ${flags});
     fs.writeFileSync("held", "");
     await until(() => fs.existsSync("saving"));
     await sleep(300);
     fs.closeSync(reader);`,
    `await until(() => fs.existsSync("held"));
     fs.writeFileSync("saving", "");
     await increment();`,
  ]);
  expect(app.stored().count).toBe(1);
  expect(app.files()).toEqual(["s.json"]);
});

test("a first save makes its folder, also under a path of the long form", async () => {
  const { run } = setUp();
  const said = await run(String.raw`
    const path = "\\\\?\\" + process.cwd() + "\\new\\s.json";
    const settings = await openSettings({ schema: { n: z.int().default(0) }, storage: settingsFile({ path }) });
    await settings.transact((draft) => draft.n++);
    say(JSON.parse(fs.readFileSync("new/s.json", "utf8")).n);`);
  expect(String(said)).toBe("1");
});

test("a holder that is killed loses its lock", async () => {
  const { launch, run, stored, files } = setUp();
  await launch(
    `${open()} await settings.transact(() => { say("holding"); process.kill(process.pid, "SIGKILL"); });`,
  ).done;
  expect(files()).toContain("s.json.lock");
  await run(`${open()} await increment();`);
  expect(stored().count).toBe(1);
  expect(files()).toEqual(["s.json"]);
});

test("a holder that stalls loses its lock, and neither its write nor the other's is lost", async () => {
  const app = setUp();
  await together(app, [
    `await settings.transact((draft) => {
       fs.writeFileSync("holding", "");
       while (!fs.existsSync("saved"))
         Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
       draft.count += 10;
     });`,
    `await until(() => fs.existsSync("holding"));
     await increment().finally(() => fs.writeFileSync("saved", ""));`,
  ]);
  expect(app.stored().count).toBe(11);
});
