import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { file, loadConfigSync } from "conftree/node";
import { dump } from "js-yaml";
import { z } from "zod";

export const folder = mkdtempSync(join(tmpdir(), "conftree-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export function write(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const names = (stem, count) => Array.from({ length: count }, (_, n) => `${stem}${n}`);

/** Three levels, with 100 leaves a section. `leaf` gets a running number, and `wrap` each level's object. */
export function nested(leaves, leaf, wrap = (object) => object) {
  let count = 0;
  const level = (keys, make) => wrap(Object.fromEntries(keys.map((key) => [key, make()])));
  return level(names("section", leaves / 100), () =>
    level(names("group", 10), () => level(names("key", 10), () => leaf(count++))),
  );
}

/** 1,000 paths from all over a tree, in a fixed, scattered order. The names are interned, as literals are. */
export function pathsOf(data) {
  const all = Object.keys(data).flatMap((a) =>
    Object.keys(data[a]).flatMap((b) => Object.keys(data[a][b]).map((c) => [a, b, c])),
  );
  return Array.from({ length: 1000 }, (_, n) => all[(n * 7919) % all.length]);
}

export function sample(leaves = 1000, schemaOf = () => z.int().min(0).default(0)) {
  const data = nested(leaves, (n) => n);
  const schema = nested(leaves, schemaOf);
  const path = write(`${leaves}.yaml`, dump(data));
  return {
    data,
    schema,
    paths: pathsOf(data),
    load: (more) => loadConfigSync({ schema, sources: [file(path)], ...more }),
  };
}
