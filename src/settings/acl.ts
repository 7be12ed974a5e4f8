// Linux's access control lists. Node cannot reach them without native code, so the system's tools do.
// A file's mode does not show that it has one, and its group bits are then the list's mask: the mode
// alone would grant them to the whole group.
import { existsSync } from "node:fs";
import { codeOf } from "../sources/files/disk";

/** Rights as bits of a mode, by whom they are for, such as `user:` (the owner), `group:50` or `other:`. */
export type Acl = Map<string, number>;

/**
 * The open file, as a tool sees it. By its name, a tool could make a draft anew that has been taken away.
 * It must not go as standard input: Deno puts /dev/null there instead, and the tool would change that.
 */
const OPEN_FILE = "/proc/self/fd/3";

const missingTools = new Set<string>();

function mayRunTools(): boolean {
  if (process.platform !== "linux" || process.permission?.has("child") === false) return false;
  // Deno would stop to ask its user.
  const { Deno } = globalThis as { Deno?: { permissions: { querySync(of: object): { state: string } } } };
  if (Deno && Deno.permissions.querySync({ name: "run" }).state !== "granted") return false;
  try {
    return existsSync("/proc/self/fd");
  } catch {
    return false;
  }
}

/** `undefined` where there is no such tool. */
function run(tool: string, args: string[], descriptor: number): { ok: boolean; output: string } | undefined {
  if (missingTools.has(tool) || !mayRunTools()) return undefined;
  // Most programs never get here, and should not pay for loading it.
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { error, status, stdout } = spawnSync(tool, [...args, OPEN_FILE], {
    stdio: ["ignore", "pipe", "ignore", descriptor],
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? "/usr/local/bin"}` },
    encoding: "utf8",
    timeout: 10_000,
    killSignal: "SIGKILL",
  });
  if (!error) return { ok: status === 0, output: stdout };
  if (!["ENOENT", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) throw error;
  missingTools.add(tool);
  return undefined;
}

function failed(tool: string): never {
  throw Object.assign(new Error(`${tool} failed`), { code: "ACL" });
}

const LETTERS = [
  ["r", 4],
  ["w", 2],
  ["x", 1],
] as const;

function parse(block: string): Acl {
  const acl: Acl = new Map();
  for (const [, who = "", letters = ""] of block.matchAll(/^(\w+:\d*):([rwx-]{3})/gm)) {
    const bits = LETTERS.reduce((sum, [letter, bit]) => (letters.includes(letter) ? sum | bit : sum), 0);
    acl.set(who, bits);
  }
  return acl.has("other:") ? acl : failed("getfacl");
}

/** Whether it says more than a mode can. */
export function isExtended(acl: Acl): boolean {
  return acl.has("mask:");
}

/** The lists of a path and of an open file. `undefined` without `getfacl`. */
export function readAcls(path: string, descriptor: number): { wanted: Acl; present: Acl } | undefined {
  const result = run("getfacl", ["--access", "--omit-header", "--numeric", "--", path], descriptor);
  if (!result) return undefined;
  if (!result.ok) failed("getfacl");
  const [wanted = "", present = ""] = result.output.split("\n\n");
  return { wanted: parse(wanted), present: parse(present) };
}

/** Replaces an open file's whole list. */
export function writeAcl(descriptor: number, acl: Acl): void {
  const entries = Array.from(acl, ([who, bits]) => `${who}:${bits}`);
  if (!run("setfacl", ["--no-mask", `--set=${entries.join()}`], descriptor)?.ok) failed("setfacl");
}

/** For systems without `getfacl`. GNU's `cp` copies a file's list unseen, and BusyBox's refuses. */
export function copyAclIfPossible(path: string, descriptor: number): void {
  run("cp", ["--attributes-only", "--preserve=mode", "--", path], descriptor);
}
