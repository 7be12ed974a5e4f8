// One flag in a catalog.

import { z } from "zod";
import { type Definition, definition, flagKeys } from "../../schemas/flags";
import type { Issue } from "../data/errors";
import { formatPath, type Path } from "../data/path";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { isSecret } from "../tree/secrets";
import { someLeaf } from "../tree/traverse";
import type { Notes } from "./condition";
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

export class Flag {
  readonly key: string;
  /** Its definition as written. The same object for as long as that does not change. */
  readonly read: Read;
  /** Why the definition could not be read. The paths start at the flag. */
  readonly unreadable: readonly Issue[] = [];
  /** What decides, leaving its ancestors and requirements aside. */
  own: Compiled;
  /** The problem that keeps it off. */
  closedBy: Issue | undefined = undefined;
  /** The nearest flag above, and then the required ones. */
  needs: Flag[];
  /** The nearest flags among all that it needs that can be off. */
  nearGates: readonly Flag[] = [];
  /** All of those, near or not. Worked out at its first use. */
  gates: readonly Flag[] | undefined = undefined;

  /** `nodes` are the category's children that are keys of the flag. */
  constructor(
    readonly category: CategoryNode,
    readonly nodes: readonly TreeNode[],
    readonly path: Path,
    above: Flag | undefined,
  ) {
    this.key = formatPath(path);
    let read = definitions.of(category, nodes, this.key);
    if (Array.isArray(read)) {
      this.unreadable = read;
      read = offValues.of(
        category,
        nodes.filter(({ name }) => name === "variants" || name === "off"),
        this.key,
      );
    }
    this.own = this.read = Array.isArray(read) ? BLANK : read;
    this.needs = above ? [above] : [];
  }

  /** Whether what it serves is a secret. */
  get isSecret(): boolean {
    const node = this.category.children.get(this.read.definition.variants ? "variants" : "enabled");
    return node !== undefined && someLeaf(node, isSecret);
  }

  /** Turns the flag off for everyone. */
  close(issue: Issue): void {
    if (this.closedBy) return;
    const off = { ...this.read.off, reason: "invalid" } as const;
    this.own = { decide: () => off, off, fixed: off };
    this.closedBy = issue;
  }
}
