import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { entries, openSettings } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { buildSync } from "esbuild";
import { dump } from "js-yaml";
import { z } from "zod";
import { write } from "../sample.js";
import { chain, chainOf, deep, deepPath, int, list, storeOf, wide } from "./shapes.js";

const TEXTS = {
  json: (data) => JSON.stringify(data, null, 2),
  yaml: dump,
  toml: (data) =>
    Object.entries(data)
      .map(([key, value]) => `${key} = ${value}\n`)
      .join(""),
};

/** Opens settings on a file that holds `data`. A run writes to them and waits for the save. */
async function saves(format, schema, data, work) {
  const storage = settingsFile({ path: write(`settings.${format}`, TEXTS[format](data)) });
  const settings = await openSettings({ schema, storage });
  return (run) => {
    work(settings, run);
    return settings.flush();
  };
}

const ints = (size) => wide(size, () => int);
const rulesAt = (run) => [{ when: { $segment: "staff" }, percent: run % 100 }];
const oneFlag = flag();

function flagStore(size, more = () => ({})) {
  const schema = { flags: entries(oneFlag).extend({ segments: segments({ staff: { plan: "staff" } }) }) };
  return storeOf(schema, {
    flags: wide(size, (n) => ({ enabled: true, rules: rulesAt(n), ...more(n) })),
  }).category("flags");
}

const afterTheLast = (n) => (n ? { requires: [[`key${n - 1}`]] } : {});
const edit = (category, run) => category.set(["key0", "rules"], rulesAt(run));
const addAndRemove = (category) => [category.set(["new"], { enabled: true }), category.reset("new")];

const withFlags = (work, more) => (size) => {
  const category = flagStore(size, more);
  const flags = createFlags(category);
  flags.subscribe(() => {});
  return (run) => work(category, run, flags);
};

const withoutFlags = (work) => (size) => {
  const category = flagStore(size);
  return (run) => work(category, run);
};

const inRepository = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

// The layout of etcd and Postgres is not public, and through a server its time would be the server's.
const layout = buildSync({
  entryPoints: [inRepository("src/remote/keys.ts")],
  bundle: true,
  format: "esm",
  write: false,
});
const { changesFor, contentOfKey, layersOfKeys } = await import(
  write("keys.mjs", layout.outputFiles[0].text)
);

function readsAndWritesKeys(paths, data) {
  const place = { source: "etcd", name: "bench" };
  const keys = paths.map((path) => ({
    id: path.join("/"),
    path,
    text: "0",
    content: contentOfKey("0", place),
  }));
  return () => [layersOfKeys(keys, place), changesFor(keys, { data }, [], String)];
}

/** Runs the command on a file of each size. */
const command =
  (...args) =>
  (size) => {
    const [path, other] = [0, 1].map((shift) =>
      write(`command${shift}.yaml`, dump(wide(size, (n) => n + shift))),
    );
    const operands = args[0] === "diff" ? [path, other] : [path];
    return () =>
      assert.equal(
        spawnSync(process.execPath, [inRepository("dist/cli.js"), ...args, ...operands], { stdio: "ignore" })
          .status,
        operands.length - 1,
      );
  };

// biome-ignore format: a table reads best with a row a line
export const services = [
  ["save a recursive union, levels", 0.9, "quadratic", (n) => saves("json", { chain: chain.optional() }, {}, (settings, run) => settings.set(["chain"], chainOf(n, run % 2 ? "a" : "b")))],
  ...Object.keys(TEXTS).flatMap((format) => [
    [`save one in ${format}, keys`, 30, "linear", (n) => saves(format, ints(n), wide(n), (settings, run) => settings.set(["key0"], run))],
    [`save in ${format}, pending writes`, 20, "linear", (n) => saves(format, ints(n), wide(n), (settings, run) => list(n, (at) => settings.set([`key${at}`], run)))],
  ]),
  ["save a record that is set with its last entry changed, keys", 100, "linear", (n) => saves("json", { a: z.record(z.string(), int) }, { a: wide(n) }, (settings, run) =>
    settings.set(["a"], { ...wide(n), [`key${n - 1}`]: run }))],
  ["save one, levels", 0.9, "quadratic", (n) => saves("json", deep(n, int), deep(n, 1), (settings, run) => settings.set(deepPath(n), run))],
  ["save, entries added and removed", 10, "linear", (n) => saves("yaml", { a: entries({ b: int }) }, { a: wide(n, (b) => ({ b })) }, (settings, run) =>
    list(n, (b) => (run % 2 ? settings.reset("a", `key${b}`) : settings.set(["a", `key${b}`], { b }))))],
  ["save, flushes that wait", 20, "linear", (n) => saves("json", ints(1), {}, (settings, run) => list(n, (at) => [settings.set(["key0"], run + at), settings.flush()]))],
  ["read and write the remote layout, keys", 50, "linear", (n) => readsAndWritesKeys(list(n, (at) => [`key${at}`]), wide(n))],
  ["read and write the remote layout, levels", 1, "quadratic", (n) => readsAndWritesKeys(list(n, (at) => deepPath(at + 1)), deep(n, 1))],
  ["`createFlags`, flags", 10, "linear", (n) => { const category = flagStore(n); return () => createFlags(category.clone()); }],
  ["`evaluateAll`, flags", 10, "linear", withFlags((_, __, flags) => flags.evaluateAll({ targetingKey: "u" }))],
  ["`evaluateAll`, flags that each require the last", 10, "linear", withFlags((_, __, flags) => flags.evaluateAll({ targetingKey: "u", plan: "staff" }), afterTheLast)],
  ["edit one, flags", 10, "constant", withFlags(edit)],
  ["edit the first, flags that each require the last", 10, "linear", withFlags(edit, afterTheLast)],
  ["add and remove one, flags", 10, "constant", withFlags(addAndRemove)],
  ["edit one without `createFlags`, flags", 10, "constant", withoutFlags(edit)],
  ["add and remove one without `createFlags`, flags", 10, "constant", withoutFlags(addAndRemove)],
  ...[["print"], ["diff"], ["set", "key0", "7"]].map((args) => [`the command's \`${args[0]}\`, keys`, 100, "linear", command(...args), "clock"]),
];
