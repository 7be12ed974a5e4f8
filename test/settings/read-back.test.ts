// What we write, we can read back, and a write that cannot be stored blocks no other.
import { existsSync, readdirSync } from "node:fs";
import { ConfigError, locate, openSettings, remote, webStorage } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { restedFolder } from "../support/folder";
import { reports } from "../support/problems";

const schema = { text: z.string().optional(), size: z.int().optional() };

async function open(storage, more) {
  const { errors, handlers } = reports();
  const settings = await openSettings({ schema, storage, ...handlers, ...more });
  onTestFinished(() => settings.close());
  return { settings, errors };
}

async function expectOnlyTextRefused(storage, text, message) {
  const { settings, errors } = await open(storage());
  settings.set(["text"], text);
  settings.set(["size"], 1);
  await expect(settings.flush()).rejects.toMatchObject({ issues: [{ code: "unstorable", path: ["text"] }] });
  expect(errors).toEqual([expect.stringContaining(message)]);
  expect((await open(storage())).settings.snapshot()).toEqual({ size: 1 });
}

test("a write that a format of one's own would read as something else is refused", async () => {
  const path = restedFolder().path("s.txt");
  const format = {
    parse: (text, place) => (text ? locate(JSON.parse(text), place) : undefined),
    edit: (_, data) => JSON.stringify(data).toLowerCase(),
  };
  await expectOnlyTextRefused(() => settingsFile({ path, format }), "Loud", "would not be read back");
});

test("a write over web storage's quota is refused", async () => {
  const items = new Map();
  const storage = {
    getItem: (key) => items.get(key) ?? null,
    setItem(key, text) {
      if (text.length > 50) throw new DOMException("over the quota", "QuotaExceededError");
      items.set(key, text);
    },
  };
  await expectOnlyTextRefused(
    () => webStorage("app", { storage, shared: false }),
    "x".repeat(50),
    "over the quota",
  );
});

test("a write that a service of one's own refuses with a ConfigError is refused", async () => {
  let row = { data: null, revision: 0 };
  const write = async ({ data }) => {
    if (data.text) throw new ConfigError("no text here");
    row = { data, revision: row.revision + 1 };
    return true;
  };
  await expectOnlyTextRefused(
    () => remote({ name: "kv", read: async () => row, write }),
    "x",
    "no text here",
  );
});

test("a reset with nothing stored touches nothing", async () => {
  const { path } = restedFolder();
  const { settings } = await open(settingsFile({ path: path("app/s.json") }));
  settings.reset();
  await settings.flush();
  await settings.restore({});
  expect(existsSync(path("app"))).toBe(false);
});

test("the recipe of a first save runs once", async () => {
  const { path, root } = restedFolder();
  const { settings } = await open(settingsFile({ path: path("s.json") }));
  const recipe = vi.fn((draft) => void Object.assign(draft, { size: 1 }));
  await settings.transact(recipe);
  expect(recipe).toHaveBeenCalledOnce();
  expect(readdirSync(root)).toEqual(["s.json"]);
});

test.each([
  ["s.yaml", "size: 1\n"],
  ["s.toml", "size = 1\n"],
])("no writer waits for a %s that a save has emptied", async (name, text) => {
  const { path, read } = restedFolder({ [name]: text });
  const [one, other] = [
    await open(settingsFile({ path: path(name) })),
    await open(settingsFile({ path: path(name) })),
  ];
  await one.settings.apply([{ path: ["size"], reset: true }]);
  expect(read(name)).toBe("");
  // With the clocks stopped, a save that waits for the file to rest would never end.
  vi.useFakeTimers({ toFake: ["Date", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  await other.settings.apply([{ path: ["size"], value: 1 }]);
  expect(read(name)).toContain(text);
});
