import { fail } from "./errors";
import { quote, splitPath } from "./path";

/** Reads dotted text as a list of names. The inverse of `formatPath`. */
export function parsePath(text: string): string[] {
  return (
    splitPath(text) ??
    fail("usage", `${quote(text)} is not a path; join names with dots and quote odd ones: a."b.c".d`)
  );
}
