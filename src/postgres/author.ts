// Who writes and why, as text that Postgres takes.

import { fail, messageOf } from "../data/errors";
import { printable } from "../data/path";
import type { PostgresOptions } from "./options";

/** Postgres takes no NUL or lone surrogate, so those are escaped. */
export function storable(text: string): string {
  return text.replace(/[\0\p{Cs}]/gu, (char) => JSON.stringify(char).slice(1, -1));
}

/** A history is printed, so all control characters in a name are escaped. */
export function storableName(name: string): string {
  return storable(printable(name));
}

/** Who is writing at this moment. */
export function actorOf({ actor }: PostgresOptions): string | undefined {
  let named: unknown;
  try {
    named = typeof actor === "function" ? actor() : actor;
  } catch (error) {
    fail("usage", `the \`actor\` function failed: ${messageOf(error)}`);
  }
  if (named === undefined || named === null) return undefined;
  return typeof named === "string"
    ? named
    : fail("usage", "the `actor` function must return a string or undefined, and not a promise");
}
