// What `plan` costs beyond its storage's own read, which is timed inside the very same call.
import assert from "node:assert/strict";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { postgres } from "conftree/postgres";
import { z } from "zod";
import { startPostgres } from "../../support/postgres.js";
import { takeTurns, timed, within } from "../measure.js";
import { nested, write } from "../sample.js";

const flat = (count, leaf) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`key${n}`, leaf(n)]));
const LAYOUTS = {
  "three levels": { make: nested, path: ["section0", "group1", "key2"] },
  "one section": { make: flat, path: ["key12"] },
};

let next = 100_000;

async function planner(storage, count, { make, path }) {
  let reading = 0;
  const { load } = storage;
  // The copy keeps the mark by which a store knows that the layers never change.
  storage.load = Object.assign(async (context) => {
    let layers;
    reading = await timed(async () => {
      layers = await load(context);
    });
    return layers;
  }, load);
  const settings = await openSettings({ schema: make(count, () => z.int().default(-1)), storage });
  await settings.restore(make(count, (n) => n));
  const plan = async () => assert.equal((await settings.plan([{ path, value: next++ }])).changes.length, 1);
  return async () => (await timed(plan)) - reading;
}

const server = await startPostgres();
const onFile = (name) => settingsFile({ path: write(`${name}.json`, "{}") });
const onPostgres = (name) => postgres({ pool: server.pool(), name });
try {
  for (const [where, storageOf, layout] of [
    ["in a file", onFile, "three levels"],
    ["on Postgres", onPostgres, "three levels"],
    ["in a file", onFile, "one section"],
  ]) {
    const among = (count) => planner(storageOf(`plan-${next++}`), count, LAYOUTS[layout]);
    const times = await takeTurns({ conftree: await among(10_000), "among 100": await among(100) }, 501);
    within(`\`plan\` of one edit among 10,000 values ${where}, in ${layout}`, times, "among 100", 3);
  }
} finally {
  await server.remove();
}
