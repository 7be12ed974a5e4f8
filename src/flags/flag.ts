// One flag in a catalog. Once it is linked it stays as it is: an edit makes a new one.

import * as z from "zod";
import { type Definition, definition, flagKeys, type Requirement } from "../../schemas/flags";
import type { Issue } from "../data/errors";
import { formatPath, type Path, splitPath } from "../data/path";
import { type Data, isPlain } from "../data/values";
import type { LoadIssue } from "../store/load/issues";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { isSecret } from "../tree/secrets";
import { snapshotOf } from "../tree/snapshot";
import { someLeaf } from "../tree/traverse";
import type { Notes } from "./condition";
import { type ClosingIssue, type FlagIssue, type Involved, issueAt } from "./issues";
import { isMetadata } from "./keys";
import { Definitions } from "./read-definition";
import { type Compiled, compileFlag } from "./rules";

type Read = Compiled & Notes & { readonly definition: Definition };

function compile(data: Definition, key: string): Read {
  const notes: Notes = { issues: [], segments: [] };
  return { ...compileFlag(data, key, notes), ...notes, definition: data };
}

const definitions = new Definitions(definition, compile);
/** For a flag that cannot be read as a whole, but may still know what to serve while it is off. */
const offValues = new Definitions(
  z
    .object({ variants: flagKeys.variants, off: flagKeys.off.default("off") })
    .refine(({ variants, off }) => Object.hasOwn(variants, off)),
  compile,
);
const BLANK = compile({}, "");

export type FindFlag = (path: Path) => Flag | undefined;

/** What a flag asks of one that it needs. */
export interface Demand {
  readonly enabled: boolean;
  readonly variant?: string | undefined;
}

export const ON: Demand = { enabled: true };

function requirementOf(given: Requirement): Demand & { readonly path: Path } {
  const {
    flag,
    enabled = true,
    variant,
  } = typeof given === "object" && "flag" in given ? given : { flag: given };
  return { path: typeof flag === "string" ? (splitPath(flag) ?? []) : flag, enabled, variant };
}

export class Flag {
  readonly key: string;
  /** Its definition as written. The same object for as long as that does not change. */
  readonly read: Read;
  /** The paths of the flags that it requires, whether or not they exist. */
  readonly requires: readonly Path[];
  /** The same with what it asks of each. */
  readonly requirements: readonly (Demand & { readonly path: Path })[];
  /** Its notes, unless they hold a secret. */
  readonly metadata: Readonly<Data> | undefined;
  /** What is wrong in its own definition. */
  readonly issues: FlagIssue[] = [];
  /** What the load left out, and has cost it its definition. */
  readonly leftOut: LoadIssue[] = [];
  /** What decides, leaving its ancestors and requirements aside. */
  own: Compiled;
  /** What keeps it off. */
  closedBy: ClosingIssue | undefined = undefined;
  isOnCycle = false;
  /** The nearest flag above, and then the required ones. */
  needs: Flag[];
  /** What it asks of each of those. */
  readonly demands: Demand[];
  /** All that it needs, near or not, need only be on. Then its gates decide, which is faster. */
  isPlain = true;
  /** All that it needs, each after those that it needs, and then itself. Worked out at its first use. */
  lineage: readonly Flag[] | undefined = undefined;
  /** The nearest flags among all that it needs that can be off. */
  nearGates: readonly Flag[] = [];
  /** All of those, near or not. Worked out at its first use. */
  gates: readonly Flag[] | undefined = undefined;

  /** `nodes` are the category's children that are keys of the flag. `above` is the nearest flag above. */
  constructor(
    readonly category: CategoryNode,
    readonly nodes: readonly TreeNode[],
    readonly path: Path,
    readonly above: Flag | undefined,
  ) {
    this.key = formatPath(path);
    let read = definitions.of(category, nodes, this.key);
    const unreadable = Array.isArray(read) ? read : [];
    if (Array.isArray(read)) {
      read = offValues.of(
        category,
        nodes.filter(({ name }) => name === "variants" || name === "off"),
        this.key,
      );
    }
    this.own = this.read = Array.isArray(read) ? BLANK : read;
    this.needs = above ? [above] : [];
    this.demands = above ? [ON] : [];
    this.requirements = (this.read.definition.requires ?? []).map(requirementOf);
    this.requires = this.requirements.map((requirement) => requirement.path);
    this.metadata = metadataOf(category);
    for (const issue of unreadable) this.report(issue);
  }

  /** Whether what it serves is a secret. */
  get isSecret(): boolean {
    const node = this.category.children.get(this.read.definition.variants ? "variants" : "enabled");
    return node !== undefined && someLeaf(node, isSecret);
  }

  /** Records an issue whose path starts at the flag, and closes the flag. */
  report(found: Issue, involved?: Involved): FlagIssue {
    const flagIssue = issueAt(this, found, involved);
    this.issues.push(flagIssue);
    this.close(flagIssue);
    return flagIssue;
  }

  /** Closes the flag if the load has left out something that it rests on. */
  closeFor(loadIssue: LoadIssue | undefined): void {
    if (!loadIssue) return;
    this.leftOut.push(loadIssue);
    this.close(loadIssue);
  }

  /** Turns the flag off for everyone. */
  close(cause: ClosingIssue): void {
    if (this.closedBy) return;
    const off = { ...this.read.off, reason: "invalid" } as const;
    this.own = { decide: () => off, off, fixed: off, unsure: off };
    this.closedBy = cause;
  }
}

function metadataOf(category: CategoryNode): Data | undefined {
  const node = category.children.get("metadata");
  const notes = node && isMetadata(node) && !someLeaf(node, isSecret) ? snapshotOf(node) : undefined;
  return isPlain(notes) ? notes : undefined;
}
