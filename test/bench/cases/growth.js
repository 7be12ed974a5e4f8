import { z } from "zod";
import { race, retained, row, time } from "../measure.js";
import { sample } from "../sample.js";

// 100,000 zod schemas fill most of the heap, so `shared` shows how the tree itself grows.
async function measure(leaves, shared) {
  const one = z.int().min(0).default(0);
  const { data, paths, load } = sample(leaves, shared ? () => one : undefined);
  const store = load();
  const memory = (await retained(() => Array.from({ length: 100_000 / leaves }, () => load()))) / 100_000;
  store.subscribe(() => {});
  let next = 0;
  const reads = race(
    {
      get: () => paths.reduce((sum, path) => sum + store.get(path[0], path[1], path[2]), 0),
      object: () => paths.reduce((sum, path) => sum + data[path[0]][path[1]][path[2]], 0),
    },
    1000,
  );
  const writes = race({ set: () => paths.map((path) => store.set(path, next++)) }, 1000);
  return { ...reads, ...writes, memory, ...race({ load }, leaves, { rounds: 5 }) };
}

for (const shared of [true, false]) {
  const results = [];
  for (const leaves of [1000, 10_000, 100_000]) results.push(await measure(leaves, shared));
  const list = (key, show = time) => results.map((result) => show(result[key])).join(", ");
  const sizes = `at 1,000, 10,000 and 100,000 leaves, ${shared ? "one schema for all" : "a schema for each"}`;
  row(`\`get\` ${sizes}`, list("get"), `a plain object: ${list("object")}`, "");
  row(`\`set\` ${sizes}`, list("set"), "", "");
  row(`load a leaf ${sizes}`, list("load"), "", "");
  row(
    `memory a leaf ${sizes}`,
    list("memory", (bytes) => `${Math.round(bytes)} bytes`),
    "",
    "",
  );
}
