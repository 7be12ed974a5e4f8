// The syntax of `${…}`. One text goes in, with something that knows what its names stand for, and its value comes out.

import type { Issue } from "../../data/errors";
import { failAt, isCollection, type Located, originOf } from "../../data/located";
import { jsonForm } from "../../data/values";
import { checkDepth } from "../../formats/format";

const STEP = String.raw`\.(?:[\p{L}\p{N}_]+|"(?:[^"\\]|\\.)*")|\[\d+\]`;
const NAME = String.raw`(?:[A-Za-z_]\w*|"(?:[^"\\]|\\.)*")(?:${STEP})*`;
/** Our own syntax: `$${`, or `${` with a name and then `}` or an operator if those follow, or `}`. */
export const BRACED = /* @__PURE__ */ new RegExp(
  String.raw`\$\$\{|\$\{(?:(${NAME})(\}|:?[-+?]|:))?|\}`,
  "gu",
);
/** dotenv-expand's syntax, which has `\$` in place of `$${`, and also a bare `$NAME`. */
export const BRACED_OR_BARE = /\\\$|\$\{(?:([\w.]+)(\}|:?[-+?]))?|\}|\$([A-Za-z_]\w*)/g;
const WITH_HYPHENS = /[\w-]+(?:\.[\p{L}\p{N}_-]+|\[\d+\])+/uy;
const OPERATOR = /\}|:?[-+?]/y;
const ESCAPES: Record<string, string> = { "$${": "${", "\\$": "$" };
/** Lines that each double the one before would otherwise fill the memory. It is the size of the largest file. */
const MAX_LENGTH = 32 * 2 ** 20;

/** What a name gives while its value is not known: the layers have not merged, or a resolver or a key has none yet. */
export const LATER = /* @__PURE__ */ Symbol("later");

/** Text, or a key's value. */
export type Piece = string | Located | typeof LATER;

/** What the names in a text stand for. `undefined` is for one that is not set. */
export interface Names {
  /** With `mustBeSet`, there is no fallback. */
  valueOf(name: string, mustBeSet: boolean): Piece | undefined;
  /** Whether a dotted name is a key, be it set or not. */
  isKey(name: string): boolean;
  /** Whether the schema, this file or a lower layer has a top key of a name. */
  isTopKey(name: string): boolean;
  /** What a message calls it. `undefined` if it might be a piece of a password. */
  shown(name: string): string | undefined;
  /** `; did you mean …?` for a dotted name that nearly is a key. */
  suggestionFor(name: string): string;
  /** Why there is no resolver of a name, if there is none. */
  refusalOf(resolver: string): string | undefined;
  resolve(resolver: string, argument: string): Piece | undefined;
  warn(message: string): void;
}

/** What went wrong with a reference. `demanded` is for `${NAME:?message}`. */
export interface ReferenceIssue {
  readonly kind: "unset" | "malformed" | "demanded";
  readonly issue: Issue;
}

/** A `${NAME` and its operator, whose `}` is yet to come. For a resolver the operator is `:`. */
interface Open {
  readonly name: string;
  readonly operator: string;
  readonly found: Piece | undefined;
  /** The finished pieces before it. */
  readonly before: Piece[];
  /** Where the word after the operator starts. */
  readonly start: number;
  /** Whether the word is what the reference gives. */
  readonly usesWord: boolean;
  /** Whether the text around it was going to be used. */
  readonly wasNeeded: boolean;
}

export function isKeyName(name: string): boolean {
  return /[."[]/.test(name);
}

function isEmpty(piece: Piece): boolean {
  const value = typeof piece === "object" ? piece.value : piece;
  return value === "" || value === null;
}

/** Fills in one text, from left to right. What a name gives is never read again for references. */
export class Filler {
  readonly issues: ReferenceIssue[] = [];
  /** The value so far, since the innermost open word began. */
  private pieces: Piece[] = [];
  private readonly open: Open[] = [];
  /** False inside a word that will not be used, where no name is looked up. */
  private isNeeded = true;

  constructor(
    private readonly node: Located,
    private readonly names: Names,
    private readonly syntax: RegExp,
  ) {}

  /** References are looked for in `masked`, which has a blank for each character that was escaped. */
  fill(text: string, masked = text): Piece {
    let done = 0;
    for (let match = matchAt(this.syntax, masked, 0); match; match = matchAt(this.syntax, masked, done)) {
      const [token, braced, operator = "}", name = braced] = match;
      this.add(text.slice(done, match.index));
      done = match.index + token.length;
      if (token in ESCAPES) this.add(ESCAPES[token] as string);
      else if (token === "}") this.closeWord(text, match.index);
      else if (!name) this.malformed();
      else if (operator === "-" && this.syntax === BRACED)
        done = this.openAtHyphen(name, masked, match.index + 2);
      else this.begin(name, operator, done);
    }
    if (this.open.length) this.malformed();
    this.add(text.slice(done));
    return this.joined();
  }

  /** What a resolver gives for an argument, as after a YAML tag. */
  call(resolver: string, argument: Piece): Piece {
    const text = this.textOf(argument);
    const answer = text === LATER || this.issues.length ? LATER : this.names.resolve(resolver, text);
    if (answer === undefined) this.complain("unset", `the resolver ${resolver} has no value for it`);
    return answer ?? "";
  }

  private add(piece: Piece): void {
    if (piece !== "") this.pieces.push(piece);
  }

  /** A value that is one reference and nothing else keeps its type. */
  private joined(): Piece {
    if (this.pieces.length === 1) return this.pieces[0] as Piece;
    const texts = this.pieces.map((piece) => this.textOf(piece));
    if (texts.includes(LATER)) return LATER;
    if (texts.reduce((length, text) => length + (text as string).length, 0) > MAX_LENGTH)
      failAt(this.node.place, this.node.offset, "its references make it longer than 32 MB", "limit");
    return texts.join("");
  }

  private textOf(piece: Piece): string | typeof LATER {
    if (typeof piece !== "object") return piece;
    if (isCollection(piece))
      failAt(this.node.place, this.node.offset, "a list or a section cannot stand inside a text", "invalid");
    if (piece.value === null) this.complain("unset", "a key in it is null; write ${key:-fallback}");
    return String(jsonForm(piece.value));
  }

  /** Returns where the operator ends. */
  private openAtHyphen(name: string, text: string, start: number): number {
    const operatorAfter = (each: string): string | undefined =>
      matchAt(OPERATOR, text, start + each.length)?.[0];
    const taken = this.meantBy(name, matchAt(WITH_HYPHENS, text, start)?.[0] ?? "", operatorAfter);
    const operator = operatorAfter(taken) as string;
    const end = start + taken.length + operator.length;
    this.begin(taken, operator, end);
    return end;
  }

  /** `${db.pool-size}` may be the key of that `longest` name, or the `shortest`, `db.pool`, with a fallback. */
  private meantBy(
    shortest: string,
    longest: string,
    operatorAfter: (name: string) => string | undefined,
  ): string {
    const readings = [
      longest,
      ...Array.from(longest.matchAll(/-/g), ({ index }) => longest.slice(0, index)).reverse(),
    ];
    const possible = readings.filter((each) => isKeyName(each) && operatorAfter(each));
    // `${HOST-db.internal}` is a variable, and `${my-app.host}` a key.
    if (!isKeyName(shortest)) {
      const isKey = possible[0] === longest && this.names.isTopKey(longest.replace(/[.[].*/, ""));
      return isKey && this.names.valueOf(shortest, false) === undefined ? longest : shortest;
    }
    const key = possible.find((each) => this.names.isKey(each));
    if (key || possible[0] !== longest) return key ?? shortest;
    if (operatorAfter(longest) !== "}" || isKeyName(longest.slice(shortest.length))) return longest;
    this.names.warn("names no key, so what follows its hyphen is taken as a fallback; write that after :-");
    return shortest;
  }

  private begin(name: string, operator: string, start: number): void {
    const refusal = operator === ":" && this.names.refusalOf(name);
    if (refusal) this.complain("malformed", refusal);
    const mustBeSet = /[}?]$/.test(operator);
    const found = this.isNeeded && operator !== ":" ? this.names.valueOf(name, mustBeSet) : undefined;
    if (operator !== "}") this.openWord(name, operator, found, start);
    else if (found !== undefined) this.add(found);
    else if (this.isNeeded) this.complain("unset", `${this.called(name)} is not set${this.adviceFor(name)}`);
  }

  private adviceFor(name: string): string {
    if (this.syntax !== BRACED || !isKeyName(name)) return "; set it, or write ${NAME:-fallback}";
    return this.names.suggestionFor(name) || "; set it, or write ${key:-fallback}";
  }

  /** As in a shell, an operator with a colon takes an empty value as unset. */
  private openWord(name: string, operator: string, found: Piece | undefined, start: number): void {
    const wasNeeded = this.isNeeded;
    const isSet = found !== undefined && !(operator.startsWith(":") && isEmpty(found));
    // The word of a name that is not known yet is looked at too, for the variables and resolvers in it.
    const usesWord = found === LATER || (operator.endsWith("+") ? isSet : !isSet);
    this.open.push({ name, operator, found, before: this.pieces, start, usesWord, wasNeeded });
    checkDepth(this.open.length, this.node.place, this.node.offset);
    // A message is shown as typed, since a variable in it may hold a secret.
    this.isNeeded = wasNeeded && usesWord && !operator.endsWith("?");
    this.pieces = [];
  }

  /** A `}` that closes nothing is text. */
  private closeWord(text: string, end: number): void {
    const open = this.open.pop();
    if (!open) {
      this.add("}");
      return;
    }
    const { name, operator, found, usesWord, wasNeeded } = open;
    const word = this.joined();
    [this.pieces, this.isNeeded] = [open.before, wasNeeded];
    if (!wasNeeded) return;
    if (operator === ":") this.add(this.call(name, word));
    else if (found === LATER) this.add(LATER);
    else if (!usesWord) this.add(operator.endsWith("+") ? "" : (found ?? ""));
    else if (operator.endsWith("?")) this.demand(open, text.slice(open.start, end).trim());
    else this.add(word);
  }

  private demand({ name, found }: Open, message: string): void {
    const state = found === undefined ? "not set" : "empty";
    this.complain(
      "demanded",
      `${this.called(name)} is ${state}${message && this.names.shown(name) ? `: ${message}` : ""}`,
    );
  }

  private called(name: string): string {
    const kind = this.syntax === BRACED && isKeyName(name) ? "key" : "variable";
    return `the ${kind} ${this.names.shown(name) ?? "named here"}`;
  }

  private malformed(): void {
    const escaped = this.syntax === BRACED ? "$${" : "\\${";
    this.complain(
      "malformed",
      `expected \${NAME} or \${NAME:-fallback}; write ${escaped} for the text itself`,
    );
  }

  private complain(kind: ReferenceIssue["kind"], message: string): void {
    this.issues.push({ kind, issue: { code: "invalid", path: [], message, origin: originOf(this.node) } });
  }
}

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/** Whether a text is one `${…}` from its start to its end. */
export function isOneReference(text: string): boolean {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/\$\{|\}/g)) {
    depth += token === "}" ? -1 : 1;
    if (depth <= 0) return text.startsWith("${") && index === text.length - 1;
  }
  return false;
}
