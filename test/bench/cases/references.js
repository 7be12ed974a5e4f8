import { createStore, values } from "conftree";
import { file } from "conftree/node";
import { z } from "zod";
import { median, race, row, time } from "../measure.js";
import { write } from "../sample.js";

const named = (count, make) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, make(at)]));

/** Each of `count` texts refers to a number of its own. */
function loader(count, text = (at) => `http://h:\${ports.k${at}}`) {
  const schema = { ports: named(count, () => z.int()), urls: named(count, () => z.string()) };
  const path = write(
    `${count}-${text(0).length}.json`,
    JSON.stringify({ ports: named(count, (at) => at), urls: named(count, text) }),
  );
  return (above = []) => createStore({ schema, sources: [file(path, { interpolate: {} }), ...above] });
}

let next = 0;
const checked = (store, work) => {
  work();
  if (store.get("urls", "k0") !== `http://h:${next}`) throw new Error("the reference has not followed");
  return work;
};
const writes = (store) => checked(store, () => store.set(["ports", "k0"], ++next));
function reloads(load) {
  const store = load([{ name: "overlay", load: (context) => values({ ports: { k0: next } }).load(context) }]);
  return () => {
    next++;
    return store.reload();
  };
}

/** `race` cannot wait, so reloads are timed here. */
async function timed(work, count) {
  const start = process.hrtime.bigint();
  for (let done = 0; done < count; done++) await work();
  return Number(process.hrtime.bigint() - start) / count;
}

const [few, many] = [loader(10), loader(1000)];
const compared = (work, times) =>
  row(
    work,
    time(times.many),
    `1 of 10: ${time(times.few)}`,
    `${(times.many / times.few).toFixed(2)}× its time`,
    "at most 2×",
    times.many <= 2 * times.few,
  );
compared(
  "a `set` that 1 of 1,000 references depends on",
  race({ many: writes(many()), few: writes(few()) }, 1),
);

const rounds = { many: [], few: [] };
const reloading = { many: reloads(many), few: reloads(few) };
for (let round = 0; round < 21; round++)
  for (const name of ["many", "few"]) rounds[name].push(await timed(reloading[name], 50));
compared("the same by a reload of a small overlay", { many: median(rounds.many), few: median(rounds.few) });

const plain = loader(1000, (at) => `http://h:${at}`);
const loads = race({ many: () => void many(), plain: () => void plain() }, 1);
row("load 1,000 references and their keys", time(loads.many), `as plain text: ${time(loads.plain)}`, "");
