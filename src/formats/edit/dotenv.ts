// Edits one name of a `.env` file. Its names are not its keys, so unlike the other editors this one gets no data.

import { fail } from "../../data/errors";
import { quote } from "../../data/path";
import { isName, type Line, linesIn, parseDotenv } from "../dotenv";
import { eolOf, Lines } from "./lines";
import { applySplices, inserting, replacing, type Splice } from "./splice";

/** What needs no quotes for any reader, be it a shell. */
const BARE = /^[\p{L}\p{N}_.,:/@%+=-]*$/u;
const ESCAPES: Record<string, string> = { "\n": "n", "\r": "r", "\t": "t" };

/** The assignment that counts, if there is one. */
function lineOf(text: string, name: string): Line | undefined {
  return linesIn(parseDotenv(text, { source: "file", name: "the file", text })).get(name);
}

/** The ways to write a value, the best first: in its old quotes, if it needs no escape there. A `$` is text, unless it `refers`. */
function spellingsOf(value: string, oldQuote: string, refers: boolean): string[] {
  const escaped = value.replace(
    refers ? /[\\"`\n\r\t]/g : /[\\"`$\n\r\t]/g,
    (char) => `\\${ESCAPES[char] ?? char}`,
  );
  const bare = BARE.test(value) ? [value] : [];
  const single = /['\n\r]/.test(value) || (refers && value.includes("$")) ? [] : [`'${value}'`];
  const all = [...bare, ...single, `"${escaped}"`];
  // Readers differ on escapes.
  const asBefore = all.filter((each) => each === oldQuote + value + oldQuote);
  return [...asBefore, ...all];
}

function assigning(lines: Lines, name: string, old: Line | undefined, spelled: string): Splice {
  if (!old) return lines.append([`${name}=${spelled}`]);
  const { offset = 0, end = offset } = old;
  // An empty value stands past the spaces before its comment, and to a shell a value must follow its `=` at once.
  if (offset === end) return inserting(lines.text.lastIndexOf("=", offset - 1) + 1, spelled);
  // Without quotes, a comment needs a space before it.
  return replacing(offset, end, lines.text[end] === "#" ? `${spelled} ` : spelled);
}

function linesOf(text: string): Lines {
  return new Lines(text, eolOf(text), "#[^\\r\\n]*");
}

/** The text in which a name has a value. */
export function setInDotenv(text: string, name: string, value: string, refers: boolean): string {
  if (!isName(name)) fail("unstorable", `${quote(name)} cannot be the name of a variable`);
  const old = lineOf(text, name);
  if (old?.value === value && !value.includes("$")) return text;
  const edited = spellingsOf(value, text[old?.offset ?? -1] ?? "", refers)
    .map((spelled) => applySplices(text, [assigning(linesOf(text), name, old, spelled)]))
    .find((each) => lineOf(each, name)?.value === value);
  return edited ?? fail("unstorable", "a .env file cannot hold this text");
}

/** The text without a name. Its earlier assignments go too, or one of them would count. */
export function unsetInDotenv(text: string, name: string): string {
  const lines = linesOf(text);
  const splices: Splice[] = [];
  for (let line = lineOf(text, name); line; line = line.replaces)
    splices.push(replacing(lines.start(line.keyOffset as number), lines.next(line.end as number), ""));
  return applySplices(text, splices);
}
