import { defineTree } from "conftree";
import convict from "convict";
import { retained, row } from "../measure.js";
import { nested, sample } from "../sample.js";

const COPIES = 50;
const { data, schema, load } = sample();
const formats = nested(1000, () => ({ format: "nat", default: 0 }));

/** A first copy fills what the schema caches for itself. */
async function perLeaf(build) {
  build();
  return Math.round((await retained(() => Array.from({ length: COPIES }, () => build()))) / COPIES / 1000);
}

const tree = await perLeaf(() => defineTree(schema));
const store = await perLeaf(load);
const watching = await perLeaf(() => {
  const config = load({ watch: true });
  config.close();
  return config;
});
const theirs = await perLeaf(() => convict(formats).load(data).validate());
row("memory a leaf in a tree", `${tree} bytes`, "", "", "at most 200 bytes", tree <= 200);
row(
  "memory a leaf in a loaded store",
  `${store} bytes`,
  `convict: ${theirs} bytes`,
  `${(store / theirs).toFixed(2)}× its size`,
  "below 1×",
  store < theirs,
);

row("memory a leaf in a store that watches", `${watching} bytes`, "", "");
