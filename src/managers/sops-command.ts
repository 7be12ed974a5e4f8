// Runs sops, whose plain text comes through a pipe. What it prints of an error may quote the file, so that is not passed on.

import { promisify } from "node:util";
import { fail, type Origin } from "../data/errors";
import { own } from "../data/values";
import { MAX_BYTES } from "../formats/encoding";
import { either, type Steps } from "../store/steps";

/** One file to decrypt. */
export interface Decryption {
  readonly command: string;
  /** It is absolute, and so cannot pass for an option. */
  readonly path: string;
  readonly format: string;
  readonly timeout: number;
  readonly origin: Origin;
}

const NO_KEY = 128;
const MAC_MISMATCH = 51;

/** The code is `io` only if another try may succeed. */
function failFor(error: unknown, { command, timeout, origin }: Decryption): never {
  const status = own(error, "status") ?? own(error, "code");
  const advice = "run `sops --decrypt` on it to see why";
  if (status === "ENOENT")
    fail(
      "usage",
      `cannot find the program "${command}"; install sops, or give its path as \`command\``,
      [],
      origin,
    );
  if (status === NO_KEY) fail("io", `sops has no key that decrypts it; ${advice}`, [], origin);
  if (status === "ETIMEDOUT" || (status === null && own(error, "killed")))
    fail("io", `sops gave no answer in ${timeout} ms`, [], origin);
  if (status === MAC_MISMATCH)
    fail("invalid", "was changed without sops, so its MAC does not match", [], origin);
  if (/metadata not found/.test(String(own(error, "stderr"))))
    fail("invalid", "is not encrypted with sops; encrypt it, or read it with file()", [], origin);
  return fail("invalid", `sops failed (${status ?? own(error, "signal")}); ${advice}`, [], origin);
}

/** The file's content as JSON text. */
export function* decrypt(job: Decryption): Steps<string> {
  const { command, path, format, timeout } = job;
  // Not imported, so that a program without sops does not load it.
  const { execFile, execFileSync } = process.getBuiltinModule("node:child_process");
  const type = format === "env" ? "dotenv" : format;
  const args = ["--decrypt", "--input-type", type, "--output-type", "json", path];
  const options = { timeout, killSignal: "SIGKILL", maxBuffer: MAX_BYTES, windowsHide: true } as const;
  try {
    return yield* either(
      async () => (await promisify(execFile)(command, args, options)).stdout,
      () => execFileSync(command, args, { ...options, encoding: "utf8", stdio: "pipe" }),
    );
  } catch (error) {
    return failFor(error, job);
  }
}
