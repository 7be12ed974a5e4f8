import { spawnSync } from "node:child_process";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { z } from "zod";
import { row, time } from "../measure.js";
import { write } from "../sample.js";

const path = write("settings.json", "{}");
const DIES_HOLDING = `import { settingsFile } from "conftree/node";
  settingsFile({ path: process.argv[1] }).update(() => process.kill(process.pid, "SIGKILL"));`;
const settings = await openSettings({ schema: { n: z.int().default(0) }, storage: settingsFile({ path }) });

let longest = 0;
for (let round = 0; round < 10; round++) {
  spawnSync(process.execPath, ["--input-type=module", "-e", DIES_HOLDING, path]);
  const start = performance.now();
  await settings.transact((draft) => draft.n++);
  longest = Math.max(longest, performance.now() - start);
}
row(
  "the next save after the lock's holder is killed, worst of 10",
  time(longest * 1e6),
  "",
  "",
  "within 1 s",
  longest < 1000,
);
