// Our own, because `dotenv` and `util.parseEnv` have no positions and skip bad lines in silence.
import type { Located, Place } from "../data/located";
import { emptyMap } from "./format";
import { bareValue, Scanner } from "./scanner";

const COMMENT = /#[^\r\n]*/y;
// Matching the name itself would take stack for each of its letters.
const NOT_IN_A_NAME = /[^\p{L}\p{N}_.-]/u;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

/** What follows a backslash in double quotes. Before any other character, the backslash stays. */
function unescaped(scanner: Scanner): string {
  const char = scanner.take(/[nrt"\\$`]/y);
  return char ? (ESCAPES[char] ?? char) : "\\";
}

/** From just past an opening quote to just past its closing one. Every line break becomes `\n`. */
function quoted(scanner: Scanner, quote: string): string {
  const start = scanner.at - 1;
  let value = "";
  while (!scanner.take(quote)) {
    const piece = scanner.take(/[^"'`\\\r]+|\r\n?|./sy) ?? scanner.fail("a quote is not closed", start);
    if (piece === "\\" && quote === '"') value += unescaped(scanner);
    else value += piece[0] === "\r" ? "\n" : piece;
  }
  if (scanner.take(/[ \t]+(?=#)|[ \t]*(?=[\r\n]|$)/y) === undefined) {
    scanner.fail("expected the end of the line after the closing quote");
  }
  return value;
}

/** One flat map of text. As in a shell, the last assignment to a name wins. */
export function parseDotenv(text: string, place: Place): Located {
  const scanner = new Scanner(text, place);
  const root = emptyMap(place, 0);
  for (scanner.skip(COMMENT); !scanner.done; scanner.skip(COMMENT)) {
    scanner.take(/export[ \t]+(?=\w)/y);
    const keyOffset = scanner.at;
    const name = scanner.take(/[^\s=]+/y);
    if (!name || NOT_IN_A_NAME.test(name) || !scanner.take(/[ \t]*=[ \t]*/y))
      return scanner.fail("expected NAME=value or a comment", keyOffset);
    const offset = scanner.at;
    const quote = scanner.take(/["'`]/y);
    const value = quote ? quoted(scanner, quote) : bareValue(scanner, /[ \t]#/);
    // Single quotes rule out interpolation, and so does an escaped `${` anywhere in double quotes.
    const literal = quote === "'" || (quote === '"' && text.slice(offset, scanner.at).includes("\\${"));
    root.value.set(name, { kind: "text", value, place, offset, keyOffset, literal });
  }
  return root;
}
