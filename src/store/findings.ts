import type { Issue } from "../data/errors";
import type { Place } from "../data/located";
import type { TreeNode } from "../tree/node";
import type { ValueNode } from "../tree/value";
import { LoadNotes } from "./notes";

/** What to do about a key that the schema does not declare. */
export type UnknownKeys = "error" | "warn" | "ignore";

/** The problems of one load, sorted by what they cost. */
export class Findings {
  /** These fail the load. */
  readonly fatal: Issue[] = [];
  /** These go to `onWarning`. */
  readonly warning: Issue[] = [];
  /** These go to `onError`, but the rest of the load goes ahead. */
  readonly error: Issue[] = [];
  /** A source could not be read, so missing values say nothing. */
  incomplete = false;
  /** This is one part of a configuration, so required keys may be missing. */
  partial = false;
  /** The leaves that the saved layer has a value for, valid or not. */
  readonly stored = new Set<ValueNode>();
  readonly notes = new LoadNotes();
  readonly #unknownKeys: UnknownKeys;

  constructor(unknownKeys: UnknownKeys = "error") {
    this.#unknownKeys = unknownKeys;
  }

  add(issue: Issue, tolerate?: Place["tolerate"]): void {
    this[tolerate ?? "fatal"].push(issue);
  }

  /** Adds a problem that costs a node what was written for it. */
  reject(node: TreeNode, issue: Issue, tolerate?: Place["tolerate"]): void {
    this.add(issue, tolerate);
    this.notes.omit(node, { issue, reported: tolerate === "error" });
  }

  addUnknown(issue: Issue, tolerate?: Place["tolerate"]): void {
    if (this.#unknownKeys !== "ignore")
      this.add(issue, tolerate || this.#unknownKeys === "warn" ? "warning" : undefined);
  }
}

/** Each file's problems together and by line, then those with no place. */
export function inReadingOrder(issues: readonly Issue[]): Issue[] {
  const names = new Map<string | undefined, number>();
  for (const { origin } of issues) if (origin && !names.has(origin.name)) names.set(origin.name, names.size);
  const rank = ({ origin }: Issue): number => names.get(origin?.name) ?? names.size;
  return issues.toSorted((a, b) => rank(a) - rank(b) || (a.origin?.line ?? 0) - (b.origin?.line ?? 0));
}
