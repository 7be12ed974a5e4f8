import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { folder } from "../../support/folder";
import { ROOT, start } from "../../support/process";

export const CLI = join(ROOT, "dist/cli.js");
export const SHOP = ["--schema", join(ROOT, "examples/config-loader/schema.ts")];
export const FILES = {
  "a.yaml": "# mine\nserver:\n  port: 1 # low\ndb:\n  url: x://y\n  password: hunter2-hunter2\n",
  "b.json": '{"server": {"port": 2}}',
};

export function inFolder(files = FILES, env = {}) {
  const place = folder(files);
  const run = (...args) => start(process.execPath, [CLI, ...args.flat()], { cwd: place.root, env }).done;
  return { ...place, run };
}

export const fine = (stdout) => ({ code: 0, stdout, stderr: "" });
export const failed = (stderr, code = 1) => ({ code, stdout: "", stderr: expect.stringMatching(stderr) });

/** A repository whose modules can import conftree and zod. */
export function inProject(files, env = {}) {
  const place = inFolder({ ".git": "", "package.json": '{"type": "module"}', ...files }, env);
  mkdirSync(place.path("node_modules"));
  symlinkSync(ROOT, place.path("node_modules/conftree"));
  symlinkSync(join(ROOT, "node_modules/zod"), place.path("node_modules/zod"));
  return { ...place, run: (line, ...more) => place.run(line.split(" "), more) };
}

/** A module for `--config`. */
export const optionsModule = (options) => `
  import { field, locate, secret, values } from "conftree";
  import { argv, directory, env, envFiles, file, nodeConfig, settingsFile } from "conftree/node";
  import * as z from "zod";
  export const options = ${options};`;
