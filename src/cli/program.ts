// Runs another program, and stands in for it: signals go to it, and its end is ours.

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { isatty } from "node:tty";
import { quote } from "../data/path";
import { codeOf } from "../sources/files/disk";
import { report, say } from "./output";

/** A terminal sends these to all its foreground processes, and so to the program too. */
const FROM_TERMINAL: NodeJS.Signals[] = ["SIGINT", "SIGQUIT", "SIGWINCH", "SIGBREAK"];
const PASSED_ON: NodeJS.Signals[] = [...FROM_TERMINAL, "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGALRM"];

/** A shell's exit codes. */
const EXIT = { cannotStart: 126, notFound: 127, signalled: 128 };

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such program",
  EACCES: "it is not executable",
  E2BIG: "the variables and arguments are too long",
};

/** Node does not say who sent a signal, so this is the sign that a terminal did. */
function isInForeground(): boolean {
  try {
    const stat = readFileSync("/proc/self/stat", "utf8");
    const [, , group, , , foregroundGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return group === foregroundGroup;
  } catch {
    // Only Linux has that file.
    return process.platform === "win32" || [0, 1, 2].some(isatty);
  }
}

/** Node's own message may quote a variable. */
function failToStart(name: string, error: unknown): number {
  const code = codeOf(error) ?? "";
  say([`cannot run ${quote(name)}: ${CAUSES[code] ?? "the system refused"} (${code})`], process.stderr);
  return code === "ENOENT" ? EXIT.notFound : EXIT.cannotStart;
}

/** Returns only where the signal cannot end us, as in a container's first process. */
function dieBy(signal: NodeJS.Signals): number {
  process.removeAllListeners(signal).kill(process.pid, signal);
  return EXIT.signalled + constants.signals[signal];
}

/** Resolves to the program's exit code. */
export async function runProgram(
  [name = "", ...args]: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<number> {
  let child: ChildProcess | undefined;
  // Before the start, so that no signal ends us and leaves the program behind. Nor may a listener of the app's module.
  for (const signal of PASSED_ON)
    process.removeAllListeners(signal).on(signal, () => {
      if (!FROM_TERMINAL.includes(signal) || !isInForeground()) child?.kill(signal);
    });
  try {
    child = spawn(name, args, { env, stdio: "inherit" });
    await once(child, "spawn");
  } catch (error) {
    return failToStart(name, error);
  }
  // A program that has changed its user may refuse our signal, and must still be waited for.
  await new Promise((ended) => child.on("error", report).on("exit", ended));
  return child.signalCode ? dieBy(child.signalCode) : (child.exitCode ?? 0);
}
