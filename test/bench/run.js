// `npm run bench` runs every case, and `npm run bench -- read flags` only those. Each gets its own
// process, so that one case's optimised code cannot help or harm the next.
import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";

const CASES = [
  "read",
  "write",
  "settings",
  "react",
  "plan",
  "walk",
  "flags",
  "serve",
  "load",
  "start",
  "memory",
  "size",
  "types",
  "growth",
  "overrides",
  "references",
  "scaling",
  "formats",
  "takeover",
  "etcd",
  "postgres",
  "instances",
  "console",
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : CASES;
const cwd = fileURLToPath(new URL(".", import.meta.url));

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}\n`);
console.log("| Work | conftree | Compared with | Result | Target | Met |\n|---|---|---|---|---|---|");
for (const name of chosen) {
  execFileSync(process.execPath, ["--expose-gc", `cases/${name}.js`], {
    cwd,
    stdio: "inherit",
    env: { ...process.env, NODE_ENV: "production" },
  });
}
