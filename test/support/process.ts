import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { onTestFinished, vi } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Starts a process that is killed after the test at the latest. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, { cwd: ROOT, ...options });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const done = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code) => resolve({ code, ...output }));
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const says = (pattern) =>
    until(
      () =>
        pattern.exec(output.stdout) ??
        Promise.reject(new Error(`no ${pattern} in ${JSON.stringify(output)}`)),
    );
  return { child, output, done, says };
}

export function moduleArgs(code, ...args) {
  return ["--input-type=module", "-e", code, "--", ...args];
}

/** Runs a module in a process of its own, against the build. */
export const startNode = (code, ...args) => start(process.execPath, moduleArgs(code, ...args));

export const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });
