// A file with any mix of dotted and nested keys must behave as its nested twin does.
import { entries, openSettings, trackHistory, webStorage } from "conftree";
import { file, loadConfigSync, settingsFile } from "conftree/node";
import fc from "fast-check";
import { dump } from "js-yaml";
import { stringify } from "smol-toml";
import { expect, test } from "vitest";
import * as z from "zod";
import { restedFolder } from "../support/folder";
import { holds } from "../support/seeded";

const number = z.int().default(0);
const editor = { tabSize: number, font: { size: number, lineHeight: number } };
const schema = {
  editor,
  net: {
    proxy: z
      .object({ port: z.int().optional(), tls: z.object({ level: z.int().optional() }).optional() })
      .optional(),
    hosts: z.record(z.string(), z.int()).default({}),
    "a.b": number,
  },
  by: { language: entries({ editor }) },
};
const EDITOR = [
  ["editor", "tabSize"],
  ["editor", "font", "size"],
  ["editor", "font", "lineHeight"],
];
const NAMES = ["go", "editor.tabSize", "example.com"];
const LEAVES = [
  ...EDITOR,
  ...EDITOR.flatMap((path) => [
    ["by", "language", "go", ...path],
    ["by", "language", "editor.tabSize", ...path],
  ]),
  ["net", "proxy", "port"],
  ["net", "proxy", "tls", "level"],
  ["net", "hosts", "example.com"],
  ["net", "hosts", "go"],
  ["net", "a.b"],
];
const FORMATS = {
  "s.json": (data) => JSON.stringify(data),
  "s.jsonc": (data) => `// mine\n${JSON.stringify(data, null, 2)}\n`,
  "s.yaml": (data) => `# mine\n${dump(data)}`,
  "s.toml": (data) => `# mine\n${stringify(data)}\n`,
};

/** The keys of a path, with the names that `joins` picks joined to the one before. */
function spelled(path, joins) {
  const keys = [];
  for (const [index, name] of path.entries()) {
    const mayJoin = index > 0 && !NAMES.includes(name) && !NAMES.includes(path[index - 1]);
    const isLast = index === path.length - 1 && !NAMES.includes(name);
    if (mayJoin && joins[index]) keys.push(`${keys.pop()}.${isLast && joins[0] ? name.toUpperCase() : name}`);
    else keys.push(name);
  }
  return keys;
}

function dataOf(values, keysOf) {
  const data = { $version: 1 };
  for (const { path, value, joins } of values) {
    // A record is one value, so all its keys are under one spelling.
    const keys = keysOf(path, path[1] === "hosts" ? values[0].joins : joins);
    const parent = keys.slice(0, -1).reduce((map, key) => (map[key] ??= {}), data);
    parent[keys.at(-1)] = value;
  }
  return data;
}

const leaf = fc.constantFrom(...LEAVES);
const value = fc.integer({ min: 1, max: 9 });
const joins = fc.array(fc.boolean(), { minLength: 6, maxLength: 6 });
const stored = fc.uniqueArray(fc.record({ path: leaf, value, joins }), {
  selector: ({ path }) => path,
  size: "max",
  maxLength: 10,
});
const step = fc.oneof(
  fc.record({ call: fc.constant("set"), path: leaf, value }),
  fc.record({ call: fc.constant("reset"), path: leaf, depth: fc.nat(6) }),
  fc.record({ call: fc.constantFrom("undo", "flush", "restore") }),
);

async function take(settings, steps) {
  const history = trackHistory(settings);
  const start = settings.stored();
  for (const { call, path, value, depth } of steps) {
    if (call === "set") settings.set(path, value);
    else if (call === "reset") settings.reset(...path.slice(0, depth));
    else if (call === "undo") history.undo();
    else await (call === "flush" ? settings.flush() : settings.restore(start));
  }
  await settings.close();
}

function nestedTwin(data) {
  const items = new Map([["s", JSON.stringify(data)]]);
  const storage = { getItem: (key) => items.get(key) ?? null, setItem: (key, text) => items.set(key, text) };
  return openSettings({ schema, storage: webStorage("s", { storage, shared: false }) });
}

test.each(Object.keys(FORMATS))("%s reads and saves the same in any mix of spellings", async (name) => {
  const place = restedFolder();
  const keys = fc.constantFrom("nested", "dotted");
  const property = fc.asyncProperty(
    stored,
    fc.array(step, { maxLength: 5 }),
    keys,
    async (values, steps, keys) => {
      const path = place.write(name, FORMATS[name](dataOf(values, spelled)));
      const settings = await openSettings({ schema, storage: settingsFile({ path, keys }) });
      const twin = await nestedTwin(dataOf(values, (path) => path));
      expect(settings.snapshot()).toEqual(twin.snapshot());
      await take(settings, steps);
      await take(twin, steps);
      expect(loadConfigSync({ schema, sources: [file(path)] }).snapshot()).toEqual(twin.snapshot());
    },
  );
  await holds(property, 60);
});

test.each(Object.keys(FORMATS))("a write to a key that %s has changes only its value", async (name) => {
  const place = restedFolder();
  const property = fc.asyncProperty(
    stored.filter((values) => values.length > 0),
    fc.nat(),
    async (values, pick) => {
      const chosen = values[pick % values.length];
      const textWith = (value) =>
        FORMATS[name](
          dataOf(
            values.map((each) => (each === chosen ? { ...each, value } : each)),
            spelled,
          ),
        );
      const path = place.write(name, textWith(chosen.value));
      const settings = await openSettings({ schema, storage: settingsFile({ path, keys: "dotted" }) });
      settings.set(chosen.path, 77);
      await settings.close();
      expect(place.read(name)).toBe(textWith(77));
    },
  );
  await holds(property, 25);
});
