import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { file, loadConfigSync } from "conftree/node";
import { dump, load } from "js-yaml";
import { median, race, within } from "../measure.js";
import { nested, sample, write } from "../sample.js";

const value = (n) => [n, `text-${n}`, n % 2 === 0, [], [`a${n}`, "b"], ""][n % 6];
const remark = "## What this key does, and where to read more about it before changing it";
const files = {
  // As a Helm chart's values: mostly comments.
  "1,100 commented values": dump(nested(1100, value)).replace(
    /^ +(?=key)/gm,
    (indent) => `${indent}${remark}\n`.repeat(2) + indent,
  ),
  "9,500 bare values": dump(nested(9500, value)),
  // YAML=values.yaml npm run bench -- load
  ...(process.env.YAML && { "your file": readFileSync(process.env.YAML, "utf8") }),
};

for (const [name, text] of Object.entries(files)) {
  const path = write("values.yaml", text);
  const ours = () => loadConfigSync({ sources: [file(path)] });
  const theirs = () => load(readFileSync(path, "utf8"));
  assert.deepEqual(ours().snapshot(), theirs());
  const times = race(
    { conftree: () => ours().children.size, "js-yaml": () => Object.keys(theirs()).length },
    1,
    { milliseconds: 100 },
  );
  within(`load ${Math.round(text.length / 1000)} KB of YAML with origins, ${name}`, times, "js-yaml", 2);
}

const { data, schema } = sample(10_000);
const base = write("base.yaml", dump(data));
const parseBase = () => load(readFileSync(base, "utf8")).section0.group0.key1;
const typed = race(
  {
    conftree: () => loadConfigSync({ schema, sources: [file(base)] }).get("section0", "group0", "key1"),
    "js-yaml": parseBase,
  },
  1,
  { milliseconds: 100 },
);
within("load 10,000 values with a schema each", typed, "js-yaml", 2.5);

const overlayOf = (number) => write("overlay.yaml", `section0:\n  group0:\n    key0: ${number}\n`);
const config = loadConfigSync({ schema, sources: [file(base), file(overlayOf(0))] });
const reloads = [];
for (let round = 1; round <= 41; round++) {
  overlayOf(round);
  const start = performance.now();
  await config.reload();
  reloads.push((performance.now() - start) * 1e6);
  assert.equal(config.get("section0", "group0", "key0"), round);
}
const reloaded = { conftree: median(reloads), "js-yaml on the base": typed["js-yaml"] };
within("reload after one value changed in a small overlay above those", reloaded, "js-yaml on the base", 0.2);

// What a schema is, and that its default is valid, is worked out once. Most programs load each schema only once.
const firstLoads = Array.from({ length: 7 }, () => {
  const fresh = sample(10_000).schema;
  globalThis.gc();
  const start = performance.now();
  loadConfigSync({ schema: fresh, sources: [file(base)] });
  return (performance.now() - start) * 1e6;
});
within("the same with schemas that no store has had", { ...typed, conftree: median(firstLoads) }, "js-yaml");
