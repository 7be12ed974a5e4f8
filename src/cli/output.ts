import { asConfigError, fail, formatIssue, type Issue, type Origin } from "../data/errors";
import { formatPath, printable } from "../data/path";
import { HIDDEN } from "../data/show";
import { jsonForm } from "../data/values";
import type { Change } from "../tree/notify";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export function paint(
  style: keyof typeof CODES,
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  const colours = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return colours ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}

/** One process runs one command. */
const run = { isStrict: false, hasWarned: false };

export function beStrict(): void {
  run.isStrict = true;
}

/** With `--strict`, a command that has warned neither saves nor prints a result. */
export function stopIfWarned(): void {
  if (run.isStrict && run.hasWarned) fail("misleading", "stopped, because --strict makes a warning fail");
}

export function say(lines: readonly string[], stream: NodeJS.WriteStream = process.stdout): void {
  if (stream === process.stdout) stopIfWarned();
  stream.write(lines.map((line) => `${line}\n`).join(""));
}

export function complain(issues: readonly Issue[]): void {
  say(issues.map(formatIssue), process.stderr);
}

/** For an issue that does not end the command. */
export function report(error: unknown): void {
  run.hasWarned = true;
  complain(asConfigError(error).issues);
}

/** Who set a stored value and when, as words to follow its origin. Empty if its source does not say. */
export function authorship({ actor, time }: Pick<Origin, "actor" | "time">): string {
  return actor === undefined ? "" : paint("dim", `  by ${printable(actor)} at ${time}`);
}

export function warn(issue: Issue): void {
  run.hasWarned = true;
  say(
    [paint("yellow", formatIssue({ ...issue, message: `warning: ${issue.message}` }), process.stderr)],
    process.stderr,
  );
}

/** JSON in which nothing is left that a terminal would act on. */
export function json(value: unknown, indent?: number): string[] {
  return (JSON.stringify(jsonForm(value), undefined, indent) ?? "null").split("\n").map(printable);
}

/** A value on one line. */
export function shown(value: unknown): string {
  if (value === undefined) return "(not set)";
  return typeof value === "number" || typeof value === "bigint" ? String(value) : json(value).join("");
}

/** `port: 80 -> 443`. `typed` is the new value as it will be spelled. */
export function changeLine({ path, previous, value }: Change, typed?: string): string {
  const textOf = (each: unknown): string => (each === HIDDEN ? each : shown(each));
  return `${formatPath(path)}: ${textOf(previous)} -> ${typed ?? textOf(value)}`;
}
