// Fills in the references between the lines of `.env` files. The files go in, low to high, and come out with final values.

import { type Issue, refuseFor } from "../../data/errors";
import type { Located, LocatedMap } from "../../data/located";
import { type Line, linesIn } from "../../formats/dotenv";
import { checkDepth } from "../../formats/format";
import type { SourceContext } from "../../store/source";
import { keyOf } from "./environment";
import { BRACED, BRACED_OR_BARE, type ReferenceIssue } from "./filler";
import { hasReferences, topKeysIn } from "./interpolate";
import { Resolving } from "./resolving";
import { Template, type Typed, type VariableLookup } from "./template";

/**
 * `"shell"` is how `file` and the conventions read a `.env` file, and `"expand"` how Next and Vite do. `"resolvers"` is
 * the first, for only the lines that call one of the app's resolvers.
 */
export type ReferenceSyntax = "shell" | "expand" | "resolvers";

interface DotenvLine {
  /** The key of its name. */
  readonly key: string;
  readonly line: Line;
  /** Counts the assignments of all the files. */
  readonly rank: number;
  /** The assignment to the same name before it, and the first of those. */
  readonly before: DotenvLine | undefined;
  readonly firstRank: number;
}

/** Every assignment in a file, from the top, with those that a later one replaces. */
function inOrder(data: Located): [name: string, line: Line][] {
  const all: [string, Line][] = [];
  for (const [name, last] of linesIn(data))
    for (let line: Line | undefined = last; line; line = line.replaces) all.push([name, line]);
  return all.sort(([, a], [, b]) => (a.offset as number) - (b.offset as number));
}

class References {
  readonly issues: ReferenceIssue[] = [];
  readonly byLine = new Map<Line, DotenvLine>();
  /** The assignment that wins, for each name. */
  readonly last = new Map<string, DotenvLine>();
  private readonly values = new Map<DotenvLine, Line>();
  /** The assignments that are being filled in, by their key. */
  private readonly pending = new Map<string, DotenvLine>();
  private readonly isTopKey: Typed["isTopKey"];
  private depth = 0;

  constructor(
    files: readonly Located[],
    private readonly real: VariableLookup,
    private readonly reading: ReferenceSyntax,
    private readonly context: SourceContext,
  ) {
    this.isTopKey = topKeysIn(context);
    for (const [name, line] of files.flatMap(inOrder)) {
      const key = keyOf(name);
      const rank = this.byLine.size;
      const before = this.last.get(key);
      const assignment = { key, line, rank, before, firstRank: before?.firstRank ?? rank };
      this.byLine.set(line, assignment);
      this.last.set(key, assignment);
    }
  }

  filled(assignment: DotenvLine): Line {
    const { key, line } = assignment;
    const known = line.value.includes("$") && !line.reference ? this.values.get(assignment) : line;
    if (known) return known;
    const outer = this.pending.get(key);
    this.pending.set(key, assignment);
    checkDepth(++this.depth, line.place, line.offset);
    const value = this.fill(line, (name) => this.lookup(name, assignment));
    this.depth--;
    if (outer) this.pending.set(key, outer);
    else this.pending.delete(key);
    this.values.set(assignment, value);
    return value;
  }

  /** A name gives its final value. While that is being worked out it gives the one before, so every cycle ends. */
  private lookup(name: string, from: DotenvLine): ReturnType<VariableLookup> {
    const real = this.real(name);
    if (real !== undefined) return real;
    const key = keyOf(name);
    const pending = this.pending.get(key);
    const found = pending ? pending.before : this.last.get(key);
    const isSeen = found && (this.reading === "expand" || found.firstRank < from.rank);
    return isSeen ? this.filled(found) : this.context.dotenv?.get(key);
  }

  private fill(line: Line, lookup: VariableLookup): Line {
    const { value: text, masked, literal } = line;
    const resolving = Resolving.of(this.context);
    const expands = this.reading === "expand";
    if (!expands && (literal || !hasReferences(text, { resolving, isOn: this.reading === "shell" })))
      return line;
    const syntax = expands ? BRACED_OR_BARE : BRACED;
    const { node, issues } = new Template({
      node: line,
      text,
      masked,
      syntax,
      lookup,
      resolving,
      isTopKey: this.isTopKey,
    }).load(expands);
    // Single quotes around what cannot be filled in, such as a password, are taken at their word.
    if (literal && issues.some(({ kind }) => kind !== "demanded")) return line;
    // Its formula has the other issues, which count only if the line does.
    for (const each of issues) if (expands || each.kind === "malformed") this.issues.push(each);
    return issues.some(({ kind }) => kind === "malformed") ? line : (node as Line);
  }
}

/** Next and Vite start in spite of a bad reference, so an app that comes from them must too. */
function report(issues: readonly ReferenceIssue[], reading: ReferenceSyntax, context: SourceContext): void {
  const errors: Issue[] = [];
  for (const { kind, issue } of issues) {
    if (reading !== "expand" || kind === "demanded") errors.push(issue);
    else context.warn(issue);
  }
  refuseFor(errors);
}

/** A name in a reference is a `real` variable, or else a line of these files, or else one of an earlier source's. */
export function fillLines(
  files: readonly Located[],
  real: VariableLookup,
  reading: ReferenceSyntax,
  context: SourceContext,
): LocatedMap[] {
  const references = new References(files, real, reading, context);
  for (const winner of references.last.values())
    if (reading !== "expand" || real(winner.key) === undefined) references.filled(winner);
  // The lines that are left have lost to others, and are filled in only for `explain`.
  report(references.issues, reading, context);
  const filled = (line: Line): Line => references.filled(references.byLine.get(line) as DotenvLine);
  return files.map((data) => ({
    ...data,
    kind: "map",
    value: new Map(Array.from(linesIn(data), ([name, line]) => [name, filled(line)])),
  }));
}
