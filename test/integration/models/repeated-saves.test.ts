import { openSettings } from "conftree";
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
