import { join } from "node:path";
import { folder } from "./folder";
import { ROOT, start } from "./process";

/** Runs `conftree serve flags.yaml` among these files, on a free port of loopback. */
export async function serving(files, args = [], env = {}) {
  const place = folder(files);
  const command = [join(ROOT, "dist/cli.js"), "serve", "flags.yaml", "--port", "0", ...args];
  const server = start(process.execPath, command, { cwd: place.root, env });
  const [, url] = await server.says(/^serving flags at (http:\/\/127\.0\.0\.1:\d+)\n/);
  return { ...place, ...server, url };
}
