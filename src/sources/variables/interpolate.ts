import type { Issue } from "../../data/errors";
import { failAt, type Located, originOf } from "../../data/located";
import { checkDepth } from "../../formats/format";

/** Variables by name, as in `process.env`. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** Gives a variable's value, if it is set. */
export type Lookup = (name: string) => string | undefined;

/** Our own syntax: `$${`, or `${` with a name and then `}` or an operator if those follow, or `}`. */
export const BRACED = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(\}|:?[-+?]))?|\}/g;
/** dotenv-expand's syntax, which has `\$` in place of `$${`, and also a bare `$NAME`. */
export const BRACED_OR_BARE = /\\\$|\$\{(?:([\w.]+)(\}|:?[-+?]))?|\}|\$([A-Za-z_]\w*)/g;
const ESCAPES: Record<string, string> = { "$${": "${", "\\$": "$" };
/** Lines that each double the one before would otherwise fill the memory. It is the size of the largest file. */
const MAX_LENGTH = 32 * 2 ** 20;

/** What went wrong with a reference. `demanded` is for `${NAME:?message}`. */
export interface ReferenceIssue {
  readonly kind: "unset" | "malformed" | "demanded";
  readonly issue: Issue;
}

/** A `${NAME` and its operator, whose `}` is yet to come. */
interface Open {
  readonly name: string;
  readonly operator: string;
  readonly variable: string | undefined;
  /** The finished text before it. */
  readonly before: string;
  /** Where the word after the operator starts. */
  readonly start: number;
  /** Whether the word is what the reference gives. */
  readonly usesWord: boolean;
  /** Whether the text around it was going to be used. */
  readonly wasNeeded: boolean;
}

/** What does not look like a variable's name may be a piece of a password. */
function isShown(name: string): boolean {
  return name === name.toUpperCase();
}

function theVariable(name: string): string {
  return `the variable ${isShown(name) ? name : "named here"}`;
}

/** Fills in one text, from left to right. What a variable holds is never read again for references. */
export class Filler {
  readonly issues: ReferenceIssue[] = [];
  /** The text so far, since the innermost open word began. */
  private result = "";
  private readonly open: Open[] = [];
  /** False inside a word that will not be used, where no variable is looked up. */
  private isNeeded = true;

  constructor(
    private readonly node: Located,
    private readonly lookup: Lookup,
    private readonly syntax: RegExp,
  ) {}

  /** References are looked for in `masked`, which has a blank for each character that was escaped. */
  fill(text: string, masked = text): string {
    let done = 0;
    for (const match of masked.matchAll(this.syntax)) {
      const [token, braced, operator = "}", name = braced] = match;
      this.result += text.slice(done, match.index);
      done = match.index + token.length;
      if (token in ESCAPES) this.result += ESCAPES[token];
      else if (token === "}") this.closeWord(text, match.index);
      else if (!name) this.malformed();
      else if (operator === "}") this.addVariable(name);
      else this.openWord(name, operator, done);
      if (this.result.length > MAX_LENGTH)
        failAt(this.node.place, this.node.offset, "its references make it longer than 32 MB", "limit");
    }
    if (this.open.length) this.malformed();
    return this.result + text.slice(done);
  }

  /** As in a shell, an operator with a colon takes an empty variable as unset. */
  private openWord(name: string, operator: string, start: number): void {
    const wasNeeded = this.isNeeded;
    const variable = wasNeeded ? this.lookup(name) : undefined;
    const isSet = operator.startsWith(":") ? Boolean(variable) : variable !== undefined;
    const usesWord = operator.endsWith("+") ? isSet : !isSet;
    this.open.push({ name, operator, variable, before: this.result, start, usesWord, wasNeeded });
    checkDepth(this.open.length, this.node.place, this.node.offset);
    // A message is shown as typed, since a variable in it may hold a secret.
    this.isNeeded = wasNeeded && usesWord && !operator.endsWith("?");
    this.result = "";
  }

  /** A `}` that closes nothing is text. */
  private closeWord(text: string, end: number): void {
    const open = this.open.pop();
    if (!open) {
      this.result += "}";
      return;
    }
    this.isNeeded = open.wasNeeded;
    this.result = open.before + (open.usesWord ? this.result : (open.variable ?? ""));
    if (open.wasNeeded && open.usesWord && open.operator.endsWith("?"))
      this.demand(open, text.slice(open.start, end).trim());
  }

  private demand({ name, variable }: Open, message: string): void {
    const state = variable === undefined ? "not set" : "empty";
    this.complain(
      "demanded",
      `${theVariable(name)} is ${state}${message && isShown(name) ? `: ${message}` : ""}`,
    );
  }

  private addVariable(name: string): void {
    const value = this.isNeeded ? this.lookup(name) : "";
    if (value !== undefined) this.result += value;
    else this.complain("unset", `${theVariable(name)} is not set; set it, or write \${NAME:-fallback}`);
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

/** A copy with `${NAME}` and its like filled in. Keys stay as they are. With `isPartial`, a variable may be unset. */
export function interpolate(node: Located, lookup: Lookup, issues: Issue[], isPartial = false): Located {
  const inner = (child: Located): Located => interpolate(child, lookup, issues, isPartial);
  if (node.kind === "list") return { ...node, value: node.value.map(inner) };
  if (node.kind === "map") {
    const value = new Map(Array.from(node.value, ([key, child]) => [key, inner(child)]));
    // What a map overrides counts only once an edit removes the override, so its issues fail no load.
    const shown = ([key, base]: [string, Located]): [string, Located] => [
      key,
      value.get(key)?.offset === base.offset ? base : interpolate(base, lookup, [], isPartial),
    ];
    return { ...node, value, ...(node.merged && { merged: new Map(Array.from(node.merged, shown)) }) };
  }
  if (typeof node.value !== "string" || !node.value.includes("${")) return node;
  const filler = new Filler(node, lookup, BRACED);
  const value = filler.fill(node.value);
  const unfilled: Issue[] = [];
  for (const { kind, issue } of filler.issues)
    (isPartial && kind !== "malformed" ? unfilled : issues).push(issue);
  return { ...node, kind: "text", value, unfilled };
}
