// Our own, because `dotenv` and `util.parseEnv` have no positions and skip bad lines in silence.
import type { Issue } from "../data/errors";
import type { Located, LocatedMap, Place } from "../data/located";
import { type WindowsPath, windowsPathIn } from "../data/windows-path";
import { emptyMap, ODD_SPACE, type Parsed, warningAt, withWarnings } from "./format";
import { bareValue, Scanner } from "./scanner";

/** What a line's quotes make of its value. */
interface Quoted {
  readonly value: string;
  /** In single quotes. */
  readonly literal?: boolean;
  /** The value, with a blank for each `$` or backslash that must not be read again as syntax. */
  readonly masked?: string;
}

/** One assignment. */
export type Line = Extract<Located, { kind: "text" }> &
  Quoted & {
    /** The assignment to the same name further up. */
    readonly replaces?: Line | undefined;
  };

const COMMENT = /#[^\r\n]*/y;
const ODD_COMMENT = /* @__PURE__ */ new RegExp(`${ODD_SPACE}#`);
const NO_COMMENT =
  "a no-break or invisible space, so the # after it is a part of the value; type a plain space, or quote the value";
// Matching the name itself would take stack for each of its letters.
const NOT_IN_A_NAME = /[^\p{L}\p{N}_.-]/u;
const LINE_END = /[ \t]+(?=#)|[ \t]*(?=[\r\n]|$)/y;
const ESCAPE = /\\([nrt"\\$`])/g;
/** Between quotes that are not escaped, a backslash belongs to what they enclose, such as JSON. dotenv reads these. */
const LOOSE_ESCAPE = /\\([nr$])/g;
const CONTROLS: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

/** Whether the backslash at `at`, before `char`, separates the folders of a path. */
function isSeparator(typed: string, path: WindowsPath | undefined, at: number, char: string): boolean {
  if (!path || at < path.start) return false;
  if (char === "\\") return at === 0 && /^\\\\[\w.-]+\\(?!\\)/.test(typed);
  return char === "$" ? path.isRooted : char in CONTROLS;
}

function unescaped(typed: string, escapes: RegExp): Quoted {
  if (!typed.includes("\\")) return { value: typed };
  const path = windowsPathIn(typed);
  const value = typed.replace(escapes, (pair, char: string, at: number) =>
    isSeparator(typed, path, at, char) ? pair : (CONTROLS[char] ?? char),
  );
  const masked = typed.replace(escapes, (_, char: string, at: number) =>
    isSeparator(typed, path, at, char) ? ` ${char}` : " ",
  );
  return { value, masked };
}

/** Moves past the first quote that is not escaped, and says whether there is one. */
function passQuote(scanner: Scanner, quote: string): boolean {
  const piece = quote === '"' ? /[^"\\]+|\\.?/sy : /[^'`]+|./sy;
  while (!scanner.take(quote)) if (!scanner.take(piece)) return false;
  return true;
}

/** The quote that ends a line's value, though others come before it. One that leaves those in pairs is likelier. */
function lastQuoteIn(line: string, quote: string): number | undefined {
  const rest = new Scanner(line, { source: "file", name: "" });
  let unpaired: number | undefined;
  for (let at = line.indexOf(quote), count = 0; at >= 0; at = line.indexOf(quote, at + 1), count++) {
    rest.at = at + 1;
    if (rest.take(LINE_END) === undefined) continue;
    if (count % 2 === 0) return at;
    unpaired ??= at;
  }
  return unpaired;
}

/** From just past an opening quote to just past its closing one. Every line break becomes `\n`. */
function quoted(scanner: Scanner, quote: string): Quoted {
  const start = scanner.at;
  const read = (typed: string, escapes: RegExp): Quoted =>
    quote === '"' ? unescaped(typed, escapes) : { value: typed, literal: quote === "'" };
  const isClosed = passQuote(scanner, quote);
  const end = scanner.at;
  const closed = (): Quoted => {
    scanner.at = end;
    return read(scanner.text.slice(start, end - 1).replace(/\r\n?/g, "\n"), ESCAPE);
  };
  if (isClosed && scanner.take(LINE_END) !== undefined) return closed();
  scanner.at = start;
  const line = scanner.take(/[^\r\n]*/y) as string;
  const last = lastQuoteIn(line, quote);
  if (last !== undefined) {
    scanner.at = start + last + 1;
    return read(line.slice(0, last), LOOSE_ESCAPE);
  }
  // Only now, since in `"{"#a":1}"` the second quote closes nothing.
  if (isClosed && scanner.text[end] === "#") return closed();
  if (!isClosed) scanner.fail("a quote is not closed", start - 1);
  return scanner.fail("expected the end of the line after the closing quote", end);
}

export function isName(text: string): boolean {
  return text !== "" && !NOT_IN_A_NAME.test(text);
}

/** One flat map of text. As in a shell, the last assignment to a name wins. */
export function parseDotenv(text: string, place: Place): Parsed {
  const warnings: Issue[] = [];
  const scanner = new Scanner(text, place);
  const lines = new Map<string, Line>();
  for (scanner.skip(COMMENT); !scanner.done; scanner.skip(COMMENT)) {
    scanner.take(/export[ \t]+(?=\w)/y);
    const keyOffset = scanner.at;
    const name = scanner.take(/[^\s=]+/y);
    if (!name || !isName(name) || !scanner.take(/[ \t]*=[ \t]*/y))
      return scanner.fail("expected NAME=value or a comment", keyOffset);
    const offset = scanner.at;
    const quote = scanner.take(/["'`]/y);
    const value = quote ? quoted(scanner, quote) : { value: bareValue(scanner, /[ \t]#/) };
    const odd = quote ? -1 : value.value.search(ODD_COMMENT);
    if (odd >= 0) warnings.push(warningAt(place, offset + odd, NO_COMMENT));
    // An odd space before a bare value is trimmed too.
    const end = quote ? scanner.at : text.indexOf(value.value, offset) + value.value.length;
    lines.set(name, { kind: "text", ...value, place, offset, end, keyOffset, replaces: lines.get(name) });
  }
  return withWarnings({ ...emptyMap(place, 0), value: lines }, warnings);
}

/** The last assignment to each name, in what `parseDotenv` gave. */
export function linesIn(data: Located | undefined): ReadonlyMap<string, Line> {
  return ((data as LocatedMap | undefined)?.value ?? new Map()) as Map<string, Line>;
}
