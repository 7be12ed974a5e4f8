import { race, retained, row, time } from "../measure.js";
import { sample } from "../sample.js";

const results = [1000, 10_000, 100_000].map((leaves) => {
  const { data, paths, load } = sample(leaves);
  const store = load();
  const copies = 100_000 / leaves;
  const memory = retained(() => Array.from({ length: copies }, () => load())) / 100_000;
  store.subscribe(() => {});
  let next = 0;
  const { get, object } = race(
    {
      get: () => paths.reduce((sum, [a, b, c]) => sum + store.get(a, b, c), 0),
      object: () => paths.reduce((sum, [a, b, c]) => sum + data[a][b][c], 0),
    },
    1000,
  );
  const { set } = race({ set: () => paths.map((path) => store.set(path, next++)) }, 1000);
  return { get, object, set, memory, ...race({ load }, leaves, { rounds: 5 }) };
});

const list = (key, show = time) => results.map((result) => show(result[key])).join(", ");
const sizes = "at 1,000, 10,000 and 100,000 leaves";
row(`\`get\` ${sizes}`, list("get"), `a plain object: ${list("object")}`, "");
row(`\`set\` ${sizes}`, list("set"), "", "");
row(`load a leaf ${sizes}`, list("load"), "", "");
row(
  `memory a leaf ${sizes}`,
  list("memory", (bytes) => `${Math.round(bytes)} bytes`),
  "",
  "",
);
