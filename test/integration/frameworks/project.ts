import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { blocksOf, filesOf } from "../../support/manual";
import { pack, run } from "../../support/pack";
import { ROOT, start } from "../../support/process";

const HERE = join(ROOT, "test/integration/frameworks");
const QUIET = { NEXT_TELEMETRY_DISABLED: "1", DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1", NO_COLOR: "1" };

/**
 * Installs the frameworks and the packed package once for the calling file. Each app is a folder of that
 * project, with the manual's files for it, and the fixtures that the manual leaves out.
 */
export function useProject() {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "conftree-frameworks-")));
  // Next refuses a project that holds the home folder.
  const root = join(home, "project");
  beforeAll(() => {
    cpSync(join(HERE, "fixtures"), root, { recursive: true });
    for (const name of ["package.json", "package-lock.json"]) cpSync(join(HERE, name), join(root, name));
    run(root, "npm", "install", "--no-audit", "--prefer-offline", pack(root));
    for (const [name, text] of Object.entries(filesOf(blocksOf("docs/guides/frameworks.md")))) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), text);
    }
  }, 600_000);
  afterAll(() => rmSync(home, { recursive: true }));

  // Not all of our own variables: NODE_ENV and the like would change what the tools do.
  const base = {
    ...QUIET,
    HOME: home,
    PATH: `${join(root, "node_modules/.bin")}:${process.env.PATH}`,
  };
  return (name) => ({
    path: (...parts) => join(root, name, ...parts),
    start: ([command, ...args], env = {}, cwd = join(root, name)) =>
      start(command, args, { cwd, env: { ...base, ...env } }),
  });
}

/** For a server that cannot be told to choose its own port. */
export async function freePort() {
  const server = createServer();
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return port;
}
