import { ConfigError, type Issue } from "../data/errors";
import { failAt, type Located, type LocatedMap, originAt, originOf, type Place } from "../data/located";
import { quote } from "../data/path";
import { type Data, MAX_NESTING } from "../data/values";

/** A file format. Pass one of your own as `file(path, { format })`. */
export interface Format {
  /**
   * Text to data in which each value has its `offset` and this `place`; `undefined` for no values.
   * An error should not quote the text, which may hold secrets.
   */
  parse(text: string, place: Place): Located | undefined;
  /** The text, changed as little as possible to hold exactly `data`. Settings need it. */
  edit?(text: string, data: Data): string;
  /** @internal A built-in format names its editor in place of `edit`, so that a bundle that only reads does not hold it. */
  readonly editor?: "json" | "yaml" | "toml";
}

/** What one of our parsers gives. The warnings go with the data, since that is kept for as long as its text is the same. */
export type Parsed = Located & { readonly warnings?: readonly Issue[] };

/** A warning about text that is read, but perhaps not as it was meant. */
export function warningAt(place: Place, offset: number, message: string): Issue {
  return { code: "misleading", path: [], message, origin: originAt(place, offset) };
}

/** Puts the warnings on the root itself, since an editor knows a node by its identity. */
export function withWarnings(root: Located, warnings: readonly Issue[]): Parsed {
  return warnings.length ? Object.assign(root, { warnings }) : root;
}

/** The same layers, once their parsers' warnings are passed on. */
export function warnedOf(layers: readonly Parsed[], warn: (issue: Issue) => void): readonly Located[] {
  for (const { warnings = [] } of layers) for (const warning of warnings) warn(warning);
  return layers;
}

/** A pattern for a character that only looks like a space, or like nothing. */
export const ODD_SPACE = "[\\u00a0\\u2000-\\u200d\\u202f\\u205f\\u2060\\u3000\\ufeff]";
/** The first of those in the last two lines of a text. */
const LATE_ODD_SPACE = /* @__PURE__ */ new RegExp(`${ODD_SPACE}(?=.*(\\r?\\n.*)?$)`);
/** How many characters before an error are searched for one. */
const ODD_SPACE_REACH = 200;

const FENCE = /^(?:```|~~~)[`~]*[ \t]*[\w.+-]*[ \t]*$/m;

/** Where a Markdown fence starts, if the text opens with one or the error is beside one. */
function fenceNear(text: string, offset: number): number | undefined {
  const opening = text.search(/\S/);
  const errorLine = text.lastIndexOf("\n", offset - 1) + 1;
  const lineAbove = text.lastIndexOf("\n", errorLine - 2) + 1;
  const lineBelow = text.indexOf("\n", offset) + 1;
  return [opening, lineAbove, errorLine, lineBelow].find((start) => text.slice(start).search(FENCE) === 0);
}

/** A syntax error. Text pasted from a page often has its fence, or spaces that only look like spaces, so those are named. */
export function failSyntax(place: Place, offset: number, cause: string): never {
  const fence = fenceNear(place.text ?? "", offset);
  if (fence !== undefined)
    failAt(place, fence, "a Markdown code fence; keep only the lines between the two fences");
  const start = Math.max(0, offset - ODD_SPACE_REACH);
  const odd = LATE_ODD_SPACE.exec((place.text ?? "").slice(start, offset + 1));
  if (!odd) return failAt(place, offset, cause);
  const { line, column } = originAt(place, start + odd.index);
  return failAt(place, offset, `${cause}; there is a no-break or invisible space at ${line}:${column}`);
}

/** For a key that stands in a list. */
export const LIST_RUNS_ON = '"[" is not closed before the next key';

export function emptyMap(place: Place, offset: number, keyOffset?: number): LocatedMap {
  return { kind: "map", value: new Map(), place, offset, keyOffset };
}

/** The error for a key that its map has already. `offset` is where it comes again. */
export class RepeatedKey extends ConfigError {
  readonly #offset: number;

  constructor(issue: Issue, offset: number) {
    super([issue]);
    this.#offset = offset;
  }

  get offset(): number {
    return this.#offset;
  }
}

/** `first` is the value that the key has already. */
export function failTwice(key: string, first: Located, keyOffset: number | undefined): never {
  const message = `the key ${quote(key)} is already set on line ${originOf(first, true).line}`;
  throw new RepeatedKey(
    { code: "syntax", path: [], message, origin: originAt(first.place, keyOffset) },
    keyOffset ?? 0,
  );
}

/** Adds a key, which must be new to the map. */
export function addKey(map: LocatedMap, key: string, node: Located): void {
  const first = map.value.get(key);
  if (first) failTwice(key, first, node.keyOffset);
  map.value.set(key, node);
}

export function checkDepth(depth: number, place: Place, offset: number | undefined): void {
  if (depth > MAX_NESTING) failAt(place, offset, `nests deeper than ${MAX_NESTING} levels`, "limit");
}

/** A number literal, as a bigint where a number would round an integer. */
export function exactNumber(text: string): number | bigint {
  const value = Number(text);
  return Number.isSafeInteger(value) || !/^([+-]?\d+|0[xob][\da-f]+)$/i.test(text) ? value : BigInt(text);
}

export function isJsonNumber(text: string): boolean {
  return /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text);
}

/** A number, boolean or null as text. A huge number gets an exponent, or it would come back as a bigint. */
export function wordFor(value: unknown): string {
  const huge = typeof value === "number" && Number.isInteger(value) && !Number.isSafeInteger(value);
  return huge ? value.toExponential() : String(value);
}
