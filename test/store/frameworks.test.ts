import { createStore, openSettings, Settings, Store, values, webStorage } from "conftree";
import { createFlags, Flags, flag } from "conftree/flags";
import { expect, test } from "vitest";
import { reactive, ref } from "vue";
import { z } from "zod";

const schema = { size: z.int().default(1), flags: { beta: flag() } };

function open() {
  const texts = new Map();
  const storage = { getItem: (key) => texts.get(key), setItem: (key, text) => texts.set(key, text) };
  return openSettings({ schema, storage: webStorage("app", { storage }) });
}

test("Store, Settings and Flags are classes at run time too", async () => {
  const things = [
    createStore({ schema }),
    await open(),
    createFlags(createStore({ schema }).category("flags")),
  ];
  expect(things.map((thing) => [Store, Settings, Flags].map((kind) => thing instanceof kind))).toEqual([
    [true, false, false],
    [true, true, false],
    [false, false, true],
  ]);
});

test.each([
  ["reactive", reactive],
  ["ref", (thing) => ref(thing).value],
])("settings, flags and stores work inside Vue's %s", async (_, wrap) => {
  const settings = wrap(await open());
  const flags = wrap(createFlags(settings.category("flags")));
  settings.set(["flags", "beta", "enabled"], true);
  await settings.flush();
  expect([flags.isEnabled(["beta"]), settings.isModified("flags")]).toEqual([true, true]);
  const data = { size: 2 };
  const store = wrap(createStore({ schema, sources: [values(data)] }));
  data.size = 3;
  await store.reload();
  expect(store.explain("size")).toMatchObject({ value: 3, origin: { source: "values" } });
  store.set(["size"], 4);
  expect([store.snapshot().size, store.children.keys()]).toEqual([4, ["size", "flags"]]);
});
