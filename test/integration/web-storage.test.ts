import { createServer } from "node:http";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { useBrowser } from "../support/browser";
import { ROOT, until } from "../support/process";

const APP = `
  import { openSettings, webStorage } from "conftree";
  import { z } from "zod";
  const count = z.int().default(0);
  const keys = Object.fromEntries(Array.from({ length: 60 }, (_, index) => ["k" + index, count]));
  globalThis.opening = openSettings({ schema: { count, keys }, storage: webStorage("app"), watch: true });
`;
/** Opens nothing, so that a test can bring its own storage. */
const LIBRARY = `
  import { openSettings, openSettingsSync, webStorage } from "conftree";
  import { z } from "zod";
  globalThis.openWith = (options) =>
    openSettings({ schema: { count: z.int().default(0) }, storage: webStorage("app", options) });
  globalThis.openSync = () => openSettingsSync({ schema: { count: z.int().default(0) }, storage: webStorage("app") });
  globalThis.wrap = (storage) => ({
    getItem: (key) => storage.getItem("my:" + key),
    setItem: (key, text) => storage.setItem("my:" + key, text),
  });
`;

const newProfile = useBrowser();
const server = createServer();
let url = "";

async function bundle(contents) {
  const { outputFiles } = await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, write: false });
  return outputFiles[0].text;
}

beforeAll(async () => {
  const scripts = { "/app.js": await bundle(APP), "/library.js": await bundle(LIBRARY) };
  const pages = {
    "/library": '<script src="/library.js"></script>',
    "/sandbox": '<iframe sandbox="allow-scripts" src="/library"></iframe>',
  };
  server.on("request", ({ url: path }, response) => {
    if (scripts[path]) response.setHeader("content-type", "text/javascript").end(scripts[path]);
    else
      response
        .setHeader("content-type", "text/html")
        .end(`<meta charset="utf-8">${pages[path] ?? '<script src="/app.js"></script>'}`);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  url = `http://127.0.0.1:${server.address().port}/`;
});
afterAll(() => void server.close());

async function openTabs(count, page = "") {
  const profile = await newProfile();
  const tabs = await Promise.all(Array.from({ length: count }, () => profile.newPage()));
  for (const tab of tabs) await tab.goto(url + page);
  return tabs;
}

/** Runs `work(settings, index)` in every tab. They wait at one gate, so that their work overlaps. */
async function together(tabs, work) {
  await tabs[0].evaluate(async () => {
    const opened = new Promise((open) => Object.assign(globalThis, { openGate: open }));
    await new Promise((held) => navigator.locks.request("gate", () => Promise.all([held(), opened])));
  });
  const running = tabs.map((tab, index) =>
    tab.evaluate(
      `navigator.locks.request("gate", { mode: "shared" }, async () => (${work})(await opening, ${index}))`,
    ),
  );
  const waiting = () => tabs[0].evaluate(async () => (await navigator.locks.query()).pending);
  await until(async () => expect(await waiting()).toHaveLength(tabs.length));
  await tabs[0].evaluate(() => openGate());
  return Promise.all(running);
}

const snapshot = (tab) => tab.evaluate(async () => (await opening).snapshot());
const stored = (tab) => tab.evaluate(() => JSON.parse(localStorage.getItem("app")));

async function addFiftyTimes(settings) {
  const counts = [];
  for (let step = 0; step < 50; step++) {
    await settings.transact((draft) => void draft.count++);
    counts.push(settings.get("count"));
  }
  return counts;
}

test("three tabs that each add 1 fifty times, all at once, reach exactly 150", async () => {
  const tabs = await openTabs(3);
  const seen = await together(tabs, addFiftyTimes);
  expect(seen.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 150 }, (_, index) => index + 1));
  for (const tab of tabs) await until(async () => expect((await snapshot(tab)).count).toBe(150));
  expect(await stored(tabs[0])).toEqual({ $version: 1, count: 150 });
});

test("three tabs that set different keys at once keep all of them", async () => {
  const tabs = await openTabs(3);
  await together(tabs, async (settings, tab) => {
    for (let index = tab; index < 60; index += 3) {
      settings.set(["keys", `k${index}`], index + 1);
      await settings.flush();
    }
  });
  const keys = Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`k${index}`, index + 1]));
  for (const tab of tabs) await until(async () => expect((await snapshot(tab)).keys).toEqual(keys));
  expect(await stored(tabs[0])).toEqual({ $version: 1, keys });
});

/** Runs `work(settings)` and leaves the page in the same task. */
async function thenLeave(tab, work) {
  await tab.evaluate(
    `void opening.then(async (settings) => { await (${work})(settings); location.href = "/next"; })`,
  );
  await tab.waitForURL("**/next");
}

/** Takes the lock of the storage for good, as a tab does that is frozen in the middle of a save. */
const stall = (tab) =>
  tab.evaluate(
    () => new Promise((held) => navigator.locks.request("conftree\napp\n", () => new Promise(() => held()))),
  );

test("a set directly followed by navigation is saved", async () => {
  const [tab] = await openTabs(1);
  await thenLeave(tab, (settings) => settings.set(["count"], 7));
  expect((await snapshot(tab)).count).toBe(7);
});

test("a page that leaves while another tab holds the lock still saves", async () => {
  const [tab, other] = await openTabs(2);
  await stall(other);
  await thenLeave(tab, (settings) => settings.set(["count"], 7));
  expect((await snapshot(tab)).count).toBe(7);
});

test("a write that waits behind another is saved too when the page leaves", async () => {
  const [tab, other] = await openTabs(2);
  await stall(other);
  await thenLeave(tab, async (settings) => {
    settings.set(["count"], 7);
    await new Promise((later) => setTimeout(later, 20));
    settings.set(["keys", "k0"], 8);
  });
  expect(await stored(tab)).toEqual({ $version: 1, count: 7, keys: { k0: 8 } });
});

test.each(["pagehide", "visibilitychange"])("a write made on %s is saved", async (event) => {
  const [tab] = await openTabs(1);
  await thenLeave(tab, `(settings) => addEventListener("${event}", () => settings.set(["count"], 7))`);
  expect((await snapshot(tab)).count).toBe(7);
});

test("flushSync on pagehide has stored all writes when it returns, also while another tab holds the lock", async () => {
  const [tab, other] = await openTabs(2);
  await stall(other);
  await thenLeave(tab, async (settings) => {
    void settings.transact((draft) => void draft.count++);
    await new Promise((later) => setTimeout(later, 20));
    addEventListener("pagehide", () => {
      settings.set(["keys", "k0"], 8);
      settings.flushSync();
      sessionStorage.setItem("seen", localStorage.getItem("app"));
    });
  });
  const expected = { $version: 1, count: 1, keys: { k0: 8 } };
  expect(await tab.evaluate(() => JSON.parse(sessionStorage.getItem("seen")))).toEqual(expected);
  expect(await stored(tab)).toEqual(expected);
});

test("a synchronous save is announced to other tabs, which build on it", async () => {
  const [tab, other] = await openTabs(2, "library");
  const [text, announced] = await tab.evaluate(async () => {
    const request = navigator.locks.request.bind(navigator.locks);
    const announcing = new Promise((asked) => {
      navigator.locks.request = (name, work) => {
        if (!name.endsWith("\n")) asked(name);
        return request(name, work);
      };
    });
    const settings = openSync();
    settings.set(["count"], 7);
    settings.flushSync();
    return [localStorage.getItem("app"), await announcing];
  });
  expect(JSON.parse(text).count).toBe(7);
  expect(announced).toMatch(/^conftree\napp\n1 /);
  await other.evaluate(() => openSync().transact((draft) => void draft.count++));
  expect((await stored(other)).count).toBe(8);
});

test.each([
  ["localStorage", "localStorage"],
  ["a wrapper around localStorage", "wrap(localStorage)"],
])("three tabs that pass %s as their storage lose no write", async (_, storage) => {
  const tabs = await openTabs(3, "library");
  for (const tab of tabs) await tab.evaluate(`void (globalThis.opening = openWith({ storage: ${storage} }))`);
  const seen = await together(tabs, addFiftyTimes);
  expect(new Set(seen.flat()).size).toBe(150);
});

/** Adds 1 twice, and returns the count and the locks that the page asked for. */
const countTwice = (frame, options) =>
  frame.evaluate(`(async () => {
    const asked = [];
    const request = navigator.locks.request.bind(navigator.locks);
    navigator.locks.request = (name, work) => (asked.push(name), request(name, work));
    const options = ${options};
    const settings = await openWith(options);
    await settings.transact((draft) => void draft.count++);
    settings.set(["count"], settings.get("count") + 1);
    await settings.flush();
    return { count: (await openWith(options)).get("count"), asked };
  })()`);

test.each([
  ["sessionStorage", "{ storage: sessionStorage }"],
  ["a storage that is declared not shared", "{ storage: wrap(sessionStorage), shared: false }"],
])("with %s, each tab saves its own settings and takes no lock", async (_, options) => {
  for (const tab of await openTabs(2, "library"))
    expect(await countTwice(tab, options)).toEqual({ count: 2, asked: [] });
});

test("a sandboxed frame saves to a storage of its own, and is told that it has no localStorage", async () => {
  const [tab] = await openTabs(1, "sandbox");
  const [frame] = tab.mainFrame().childFrames();
  const inMemory =
    "{ storage: { getItem() { return this.text ?? null; }, setItem(_, text) { this.text = text; } } }";
  expect((await countTwice(frame, inMemory)).count).toBe(2);
  await expect(frame.evaluate(() => openWith())).rejects.toThrow(/web storage failed: .*sandboxed/);
});
