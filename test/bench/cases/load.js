import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { file, loadConfigSync } from "conftree/node";
import { dump, load } from "js-yaml";
import { race, within } from "../measure.js";
import { nested, write } from "../sample.js";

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
