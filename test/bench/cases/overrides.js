import { createStore, overrides, values } from "conftree";
import { z } from "zod";
import { race, retained, row, time } from "../measure.js";

const ENTRIES = 10_000;
const named = (count, make) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, make(at)]));

/** Each entry overrides one key. */
function loader(keys, refine = (limits) => limits) {
  const limits = refine(z.object(named(keys, () => z.int().default(0))));
  const data = { limits: named(keys, () => 1), tenants: named(ENTRIES, (at) => ({ limits: { k0: at } })) };
  return () => createStore({ schema: { limits, tenants: overrides({ limits }) }, sources: [values(data)] });
}

const sizes = [];
for (const keys of [10, 100, 1000]) {
  const load = loader(keys);
  load();
  sizes.push(Math.round((await retained(load)) / ENTRIES));
}
row(
  "memory an entry with one override, of 10,000 over 10, 100 and 1,000 keys",
  sizes.map((bytes) => `${bytes} bytes`).join(", "),
  "",
  "",
  "does not grow with the keys",
  sizes[2] < sizes[0] * 1.1,
);

const load = loader(100);
const store = load();
const names = Object.keys(named(1000, () => 0));
const sumOf = (read) => () => names.reduce((sum, name) => sum + read(name), 0);
const reads = race(
  {
    base: sumOf(() => store.get("limits", "k1")),
    inherited: sumOf((name) => store.get("tenants", name, "limits", "k1")),
    missing: sumOf(() => store.get("tenants", "nobody", "limits", "k1")),
  },
  names.length,
);
row("`get` of an inherited value", time(reads.inherited), `its base: ${time(reads.base)}`, "");
row("`get` in an entry that does not exist", time(reads.missing), "", "");

const heard = load();
heard.subscribe(() => {});
const refined = loader(100, (limits) => limits.refine(({ k0, k1 }) => k0 + k1 >= 0))();
let next = 2;
const writes = race(
  {
    "`set` of a base that 10,000 entries inherit": () => store.set(["limits", "k1"], next++),
    "the same with a listener on the root": () => heard.set(["limits", "k1"], next++),
    "the same with a refinement over the 100 keys": () => refined.set(["limits", "k1"], next++),
    "`set` of one override among them": () => store.set(["tenants", "k5", "limits", "k0"], next++),
    "load 10,000 entries over 100 keys": () => void load(),
  },
  1,
  { rounds: 7 },
);
for (const [work, nanoseconds] of Object.entries(writes)) row(work, time(nanoseconds), "", "");
