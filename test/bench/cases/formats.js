import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openSettings } from "conftree";
import { file, loadConfigSync, settingsFile } from "conftree/node";
import { z } from "zod";
import { median, race, row, time } from "../measure.js";

const SIZES = [1000, 10_000, 100_000];
const folder = mkdtempSync(join(tmpdir(), "conftree-"));
const each = (count, item) => Array.from({ length: count }, (_, n) => item(n));

/** Nanoseconds a key to add, change and remove all of a record's keys, with a save after each step. */
async function saves(ending, count) {
  const settings = await openSettings({
    schema: { keys: z.record(z.string(), z.int()).default({}) },
    storage: settingsFile({ path: join(folder, `settings.${ending}`) }),
  });
  const record = (value) => Object.fromEntries(each(count, (n) => [`key${n}`, value]));
  const steps = [record(1), record(2), {}];
  const times = [];
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    for (const keys of steps) {
      settings.set(["keys"], keys);
      await settings.flush();
    }
    times.push(((performance.now() - start) * 1e6) / count);
  }
  await settings.close();
  return median(times);
}

function loads(count) {
  const path = join(folder, "lists.yaml");
  writeFileSync(path, each(count, (n) => `list${n}: [\n  ${n}\n]\n`).join(""));
  return race({ load: () => loadConfigSync({ sources: [file(path)] }) }, count, { rounds: 3 }).load;
}

const sizes = "at 1,000, 10,000 and 100,000";
for (const ending of ["json", "yaml", "toml"]) {
  const times = [];
  for (const count of SIZES) times.push(time(await saves(ending, count)));
  row(`add, change and remove a key in ${ending.toUpperCase()}, ${sizes} keys`, times.join(", "), "", "");
}
row(
  `load a YAML list closed in its key's column, ${sizes} lists`,
  SIZES.map(loads).map(time).join(", "),
  "",
  "",
);
rmSync(folder, { recursive: true });
