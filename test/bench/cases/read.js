import { defineTree } from "conftree";
import convict from "convict";
import nconf from "nconf";
import { z } from "zod";
import { faster, race, within } from "../measure.js";
import { folder, nested, sample, write } from "../sample.js";

const { data, paths, load } = sample();
const store = load();

write("default.json", JSON.stringify(data));
Object.assign(process.env, { NODE_CONFIG_DIR: folder, NODE_CONFIG_ENV: "development" });
const { default: nodeConfig } = await import("config");
const convicted = convict(nested(1000, () => ({ format: "nat", default: 0 })))
  .load(data)
  .validate();
nconf.use("memory").merge(data);
// The peers get their keys ready-made.
const [dotted, colons] = [".", ":"].map((separator) => paths.map((path) => path.join(separator)));

// Each contender has a loop of its own, so that no call site is shared.
const times = race(
  {
    conftree() {
      let sum = 0;
      for (const path of paths) sum += store.get(path[0], path[1], path[2]);
      return sum;
    },
    "`object[a][b][c]`"() {
      let sum = 0;
      for (const path of paths) sum += data[path[0]][path[1]][path[2]];
      return sum;
    },
    convict: () => dotted.reduce((sum, key) => sum + convicted.get(key), 0),
    "node-config": () => dotted.reduce((sum, key) => sum + nodeConfig.get(key), 0),
    nconf: () => colons.reduce((sum, key) => sum + nconf.get(key), 0),
  },
  1000,
);
for (const peer of ["convict", "node-config", "nconf"]) faster("`get(a, b, c)`", times, peer, 10);
within("`get(a, b, c)`", times, "`object[a][b][c]`", 1.7);

const leaves = paths.map((path) => store.leaf(...path));
const boxes = leaves.map(({ value }) => ({ value }));
const handles = race(
  {
    conftree() {
      let sum = 0;
      for (let index = 0; index < 1000; index++) sum += leaves[index].value;
      return sum;
    },
    "a plain property"() {
      let sum = 0;
      for (let index = 0; index < 1000; index++) sum += boxes[index].value;
      return sum;
    },
  },
  1000,
);
within("`leaf.value`", handles, "a plain property", 1.5);

// Each section is one leaf here, so the last two names go on into its value.
const record = z.record(z.string(), z.record(z.string(), z.int()));
const records = defineTree(Object.fromEntries(Object.keys(data).map((name) => [name, record])), data);
const inner = race(
  {
    conftree() {
      let sum = 0;
      for (const path of paths) sum += records.get(path[0], path[1], path[2]);
      return sum;
    },
    "`object[a][b][c]`"() {
      let sum = 0;
      for (const path of paths) sum += data[path[0]][path[1]][path[2]];
      return sum;
    },
  },
  1000,
);
within("`get(a, b, c)` into a leaf's value", inner, "`object[a][b][c]`", 2);
