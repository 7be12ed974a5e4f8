// How many edits by another program are lost to a store that saves without a pause. Build first.
import { fork } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { openSettings } from "../../dist/index.js";
import { settingsFile } from "../../dist/node.js";

const EDITS = 1000;

async function edit(path) {
  let lost = 0;
  for (let edits = 1; edits <= EDITS; edits++) {
    writeFileSync(path, JSON.stringify({ edits }));
    await sleep(15 + Math.random() * 10);
    if (JSON.parse(readFileSync(path, "utf8")).edits !== edits) lost++;
  }
  console.log(`${lost} of ${EDITS} edits lost`);
}

async function save() {
  const root = mkdtempSync(join(tmpdir(), "conftree-"));
  const path = join(root, "settings.json");
  writeFileSync(path, "{}", { mode: 0o600 });
  const schema = { edits: z.int().default(0), saves: z.int().default(0) };
  const settings = await openSettings({ schema, storage: settingsFile({ path }) });
  const editor = fork(fileURLToPath(import.meta.url), [path]);
  const start = performance.now();
  let saves = 0;
  while (editor.exitCode === null && editor.signalCode === null) {
    settings.set(["saves"], ++saves);
    await settings.flush();
  }
  console.log(`at ${Math.round((saves / (performance.now() - start)) * 1000)} saves a second`);
  rmSync(root, { recursive: true });
}

await (process.argv[2] ? edit(process.argv[2]) : save());
