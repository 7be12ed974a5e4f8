import assert from "node:assert/strict";
import { JSDOM } from "jsdom";
import { z } from "zod";
import { race, row, time, within } from "../measure.js";

// React looks for a DOM as it loads.
const { window } = new JSDOM("", { url: "http://localhost" });
Object.assign(globalThis, { window, document: window.document });
globalThis.navigator ??= window.navigator;
const { openSettings, webStorage } = await import("conftree");
const { useSetting } = await import("conftree/react");
const { createElement, useSyncExternalStore } = await import("react");
const { flushSync } = await import("react-dom");
const { createRoot } = await import("react-dom/client");

const ROWS_A_SECTION = 10;
let next = 0;

/** Draws sections of ten rows, or with `isFlat` all rows in one list. Returns one write, with and without the render that follows. */
function drawn(count, isFlat, useRow, set) {
  const Row = ({ name }) => createElement("p", { id: name }, useRow(name));
  const rows = Array.from({ length: count }, (_, n) => createElement(Row, { key: n, name: `key${n}` }));
  const sectionOf = (_, n) =>
    createElement("section", { key: n }, rows.slice(n * ROWS_A_SECTION, (n + 1) * ROWS_A_SECTION));
  const page = window.document.createElement("form");
  flushSync(() =>
    createRoot(page).render(isFlat ? rows : Array.from({ length: count / ROWS_A_SECTION }, sectionOf)),
  );
  const shown = page.querySelector("#key50");
  const write = () => void set("key50", ++next);
  const rendered = () => {
    flushSync(write);
    assert.equal(shown.textContent, String(next));
  };
  return { write, rendered };
}

async function form(count, isFlat) {
  const schema = Object.fromEntries(Array.from({ length: count }, (_, n) => [`key${n}`, z.int().default(0)]));
  const storage = webStorage(`${count}-${isFlat}`, { storage: window.localStorage, shared: false });
  const settings = await openSettings({ schema, storage });
  return drawn(
    count,
    isFlat,
    (name) => useSetting(settings, name).value,
    (name, value) => settings.set([name], value),
  );
}

/** The least that React can do: each row has a store of its own. */
function bareForm(count, isFlat) {
  const stores = {};
  const storeOf = (name) => {
    stores[name] ??= {
      value: 0,
      subscribe(wake) {
        stores[name].wake = wake;
        return () => {};
      },
    };
    return stores[name];
  };
  return drawn(
    count,
    isFlat,
    (name) => useSyncExternalStore(storeOf(name).subscribe, () => storeOf(name).value),
    (name, value) => Object.assign(stores[name], { value }).wake(),
  );
}

for (const isFlat of [false, true]) {
  const [many, few] = [await form(1000, isFlat), await form(100, isFlat)];
  const writes = race({ conftree: many.write, "100 rows": few.write }, 1);
  const layout = isFlat ? "in one list" : "in sections of 10";
  within(`one \`set\` in a form with 1,000 \`useSetting\` rows ${layout}`, writes, "100 rows", 2);
  const [bare, fewBare] = [bareForm(1000, isFlat).rendered, bareForm(100, isFlat).rendered];
  const times = race({ conftree: many.rendered, "100 rows": few.rendered, bare, fewBare }, 1);
  within("the same with React's render", times, "100 rows", 2);
  const ratio = `${(times.bare / times.fewBare).toFixed(2)}× its time`;
  row(
    "for scale: React alone, a store for each row",
    time(times.bare),
    `100 rows: ${time(times.fewBare)}`,
    ratio,
  );
}
// The saves of all those writes are of no interest.
process.exit();
