import { defineTree } from "conftree";
import convict from "convict";
import { retained, row } from "../measure.js";
import { nested, sample } from "../sample.js";

const COPIES = 50;
const { data, schema, load } = sample();
const formats = nested(1000, () => ({ format: "nat", default: 0 }));

/** A first copy fills what the schema caches for itself. */
function perLeaf(build) {
  build();
  return Math.round(retained(() => Array.from({ length: COPIES }, () => build())) / COPIES / 1000);
}

const [tree, store, theirs] = [
  () => defineTree(schema),
  load,
  () => convict(formats).load(data).validate(),
].map(perLeaf);
row("memory a leaf in a tree", `${tree} bytes`, "", "", "at most 200 bytes", tree <= 200);
row(
  "memory a leaf in a loaded store",
  `${store} bytes`,
  `convict: ${theirs} bytes`,
  `${(store / theirs).toFixed(2)}× its size`,
  "below 1×",
  store < theirs,
);
