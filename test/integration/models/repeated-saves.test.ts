import { openSettings } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { settingsFile } from "conftree/node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../../support/folder";
import { holds } from "../../support/seeded";

const value = z.unknown().optional();
const schema = { a: value, inline: { b: value, c: value }, list: value, last: value };
const PATHS = [["a"], ["inline", "b"], ["inline", "c"], ["list"], ["last"]];
const TEXT = `{
  "$version": 1,
  "a": 1.10, // stays
  "inline": { "b": "x", "c": null },
  "list": [1, 2],
  "last": true
}`;

test("saves of a JSON file give the same text and origins whether or not it was parsed in between", async () => {
  const { path, write, read } = folder();
  const open = (name) => openSettings({ schema, storage: settingsFile({ path: path(name) }) });
  const given = fc.oneof(
    fc.integer(),
    fc.string({ unit: "binary", maxLength: 4 }),
    fc.constantFrom(null, true, 1e21, [3]),
  );
  const property = fc.asyncProperty(
    fc.array(fc.tuple(fc.constantFrom(...PATHS), given), { maxLength: 6 }),
    async (writes) => {
      for (const name of ["kept.json", "fresh.json"]) write(name, TEXT);
      const kept = await open("kept.json");
      for (const [key, next] of writes) {
        for (const settings of [kept, await open("fresh.json")]) {
          settings.set(key, next);
          await settings.flush();
        }
      }
      const explained = (settings) => PATHS.map((key) => settings.explain(...key));
      expect(read("kept.json")).toBe(read("fresh.json"));
      expect(explained(kept)).toEqual(explained(await open("kept.json")));
    },
  );
  await holds(property, 25);
});

test.each(["editor:\n  - size: 14\n", "editor:\n  size:14\n"])(
  "a mistyped section is backed up before a write replaces it: %j",
  async (text) => {
    const { path, read } = folder({ "s.yaml": text });
    const storage = settingsFile({ path: path("s.yaml") });
    const settings = await openSettings({ schema: { editor: { theme: value } }, storage, onWarning() {} });
    settings.set(["editor", "theme"], "dark");
    await settings.flush();
    expect([read("s.yaml"), read("s.yaml.invalid.bak")]).toEqual(["editor:\n  theme: dark\n", text]);
  },
);

test("a write whose warning makes a handler write too is saved along with that one", async () => {
  const { path, read } = folder();
  const settings = await openSettings({
    schema: { warned: value, flags: { beta: flag() } },
    storage: settingsFile({ path: path("s.json") }),
    onWarning: () => settings.set(["warned"], true),
  });
  createFlags(settings.category("flags"));
  const rules = [{}, { percent: 5 }];
  settings.set(["flags", "beta", "rules"], rules);
  await settings.flush();
  expect(JSON.parse(read("s.json"))).toEqual({ $version: 1, warned: true, flags: { beta: { rules } } });
});
