import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./process";

/** What a command prints. If it fails, the error has all of its output. */
export function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** Packs the present build into a folder, and gives the tarball's path. */
export function pack(destination) {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  run(ROOT, "npm", "pack", "--ignore-scripts", "--pack-destination", destination);
  return join(destination, `conftree-${version}.tgz`);
}
