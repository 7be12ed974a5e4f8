// js-yaml says where it gave up, which may be lines after the mistake. This finds the mistake, and words it.
import type { YAMLException } from "js-yaml";
import { failAt, type Place } from "../data/located";
import { checkDepth, failSyntax, ODD_SPACE } from "./format";
import { unclosedBefore } from "./yaml-spacing";

export const TOO_FAR_LEFT = "deficient indentation";
/** The reasons that an open bracket or quote leads to. */
const RUNS_ON = /indentation|^unexpected end|^missed comma/;
/** How many characters before an error are searched for a slip. */
const REACH = 10_000;

/** Parses a text again, and gives its error if it has one. */
type Retry = (text: string) => YAMLException | undefined;

/** A mistake that leaves its line looking right. */
interface Slip {
  /** It ends at the character to name. */
  readonly pattern: RegExp;
  /** Corrects some lines, and adds none. */
  mend(lines: string): string;
  readonly cause: string;
}

const TIGHT_COLON = /^[ \t]*[\w.-]+:(?=[^\s/:])/gm;

const SLIPS: readonly Slip[] = [
  {
    // In the indent, or after an indicator, a bracket or a quote. Not in a comment.
    pattern: new RegExp(`^(?:[^#\\r\\n]*?[-:,"'|>[\\]{}])??[ \\t]*${ODD_SPACE}`, "gm"),
    mend: (lines) => lines.replace(/[\u200b-\u200d\u2060\ufeff]/g, "").replace(/[^\S\t\r\n]/g, " "),
    cause: "a no-break or invisible space, which YAML reads as text; delete it, or type a plain space",
  },
  {
    pattern: TIGHT_COLON,
    mend: (lines) => lines.replace(TIGHT_COLON, "$& "),
    cause: 'a key needs a space after its ":"',
  },
];

/** Where a slip is that has caused an error. It has if the parser gets further once it is mended. */
function find(
  { pattern, mend }: Slip,
  { mark }: YAMLException,
  text: string,
  retry: Retry,
): number | undefined {
  const offset = mark?.position ?? 0;
  const start = Math.max(0, offset - REACH);
  const end = offset + text.slice(offset, offset + REACH).search(/[\r\n]|$/);
  const matches = [...text.slice(start, end).matchAll(pattern)];
  // The nearest is the likeliest, but pasted text has one in every line.
  for (const match of new Set([matches.at(-1), matches[0]])) {
    if (!match) continue;
    const from = start + match.index;
    const error = retry(text.slice(0, from) + mend(text.slice(from, end)) + text.slice(end));
    if (!error || (error.mark?.line ?? 0) > (mark?.line ?? 0)) return from + match[0].length - 1;
  }
  return undefined;
}

/** js-yaml's reason, with what to do about it. `char` is where it gave up. */
function causeOf(reason: string, char: string): string {
  // The few reasons that quote the input are all about tags.
  if (/\btag\b|suffix/.test(reason)) return "a malformed tag (!…); quote the value if it is text";
  if (/escape|hexadecimal/.test(reason))
    return "an unknown escape; write a backslash as \\\\, or use 'single quotes'";
  if (reason === TOO_FAR_LEFT)
    return `${reason}; close the bracket or quote above, or indent this line further with spaces`;
  if (!reason.startsWith("bad indentation")) return reason;
  if (char === ":")
    return `${reason}; line this key up with the others, or quote the value if the ":" is a part of it`;
  return /[@`%]/.test(char) ? "a value cannot start with this character; put it in quotes" : reason;
}

/** Throws js-yaml's error as one of ours, at its cause. */
export function failWith(error: YAMLException, text: string, place: Place, retry: Retry): never {
  const { reason, mark } = error;
  const offset = Math.min(mark?.position ?? 0, text.length);
  if (reason.startsWith("nesting exceeded")) checkDepth(Infinity, place, offset);
  for (const slip of SLIPS) {
    const at = find(slip, error, text, retry);
    if (at !== undefined) failAt(place, at, slip.cause);
  }
  const opening = RUNS_ON.test(reason) ? unclosedBefore(offset, text, place) : undefined;
  if (opening === undefined) return failSyntax(place, offset, causeOf(reason, text.charAt(offset)));
  const opener = text.charAt(opening);
  return failAt(place, opening, /["']/.test(opener) ? "a quote is not closed" : `"${opener}" is not closed`);
}
