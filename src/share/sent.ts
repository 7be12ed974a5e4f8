// What a port's mirrors have been sent, and the patch that brings them up to date. Values are compared by
// their snapshots, whatever has changed them. Marks are in no snapshot, so those of touched nodes are read again.

import { type Data, equalInOrder } from "../data/values";
import type { CategoryPatch, Content, LeafPatch, Marks, Patch } from "../mirror/protocol";
import { type SecretTexts, secretTextsIn } from "../store/exposed";
import type { CategoryNode } from "../tree/category";
import { existingMarkerOf, grows, isWrite, lineOf, markedBy } from "../tree/entries";
import type { TreeNode } from "../tree/node";
import { snapshotOf } from "../tree/snapshot";
import { baseOf, writtenOf } from "../tree/state";
import { someLeaf } from "../tree/traverse";
import type { ValueNode } from "../tree/value";
import { isAssignment, isMove, type NodeEdit } from "../tree/write/edits";
import { isModified, keptBeneath } from "../tree/write/reset";
import { inheritedKeysOf } from "./inheritance";
import { contentFor, hidesEntries, isSecretEntry } from "./withhold";

/** The nodes behind one key of a snapshot. In an entry that inherits there may be either, or both. */
interface Spot {
  readonly own: TreeNode | undefined;
  readonly inherited: readonly TreeNode[];
}

/** One node, as it was last sent. */
interface SentNode {
  node?: TreeNode | undefined;
  /** What its parent's snapshot had for it. */
  value?: unknown;
  marks?: Marks;
  content?: Content;
  readonly kind: TreeNode["kind"];
  children?: Map<string, SentNode>;
}

const NONE: readonly never[] = [];

function asCategory(node: TreeNode | undefined): CategoryNode | undefined {
  return node?.kind === "category" ? node : undefined;
}

/** The keys beside a category that its entries inherit, as nodes. */
function basesOf(category: CategoryNode): TreeNode[] {
  return inheritedKeysOf(category).flatMap((name) => category.parent?.children.get(name) ?? []);
}

function spotIn({ own, inherited }: Spot, name: string): Spot {
  const category = asCategory(own);
  const above = inherited.length
    ? inherited.flatMap((node) => asCategory(node)?.children.get(name) ?? [])
    : NONE;
  // An entry as a whole inherits from the category that holds the entries' own.
  const isHeir = category?.parent && inheritedKeysOf(category).length > 0;
  return { own: category?.children.get(name), inherited: isHeir ? [...above, category.parent] : above };
}

export class Sent {
  private sent: SentNode = { kind: "category" };
  /** The nodes whose marks or secrecy may have changed since, with all above them. */
  private readonly touched = new Set<TreeNode>();
  /** The nodes that count as modified for something stored that they do not show, with all above them. */
  private kept = new Set<TreeNode>();
  private isAllTouched = false;
  private secrets: SecretTexts = () => [];

  constructor(private readonly root: CategoryNode) {}

  touch(node: TreeNode): void {
    for (const each of lineOf(node)) this.touched.add(each);
  }

  noteEdits(edits: readonly NodeEdit[]): void {
    for (const edit of edits) {
      if (isAssignment(edit)) this.touch(markedBy(edit.leaf) ?? edit.leaf);
      else this.touch(isMove(edit) ? edit.parent : edit.category);
    }
  }

  /** For a time in which no edits were noted. */
  touchAll(): void {
    this.isAllTouched = true;
  }

  /** All of the tree, for a new mirror. */
  whole(): Patch {
    this.sent = { kind: "category" };
    return this.next() as Patch;
  }

  /** What has changed since the last patch, if anything has. */
  next(): Patch | undefined {
    const kept = new Set(keptBeneath([this.root]).flatMap((leaf) => lineOf(markedBy(leaf) ?? leaf)));
    for (const node of [...this.kept, ...kept]) this.touched.add(node);
    this.kept = kept;
    this.secrets = secretTextsIn(this.root);
    const patch = this.patch(this.sent, { own: this.root, inherited: NONE }, snapshotOf(this.root));
    this.touched.clear();
    this.isAllTouched = false;
    return patch;
  }

  private isTouched({ own, inherited }: Spot): boolean {
    const isListed = (node: TreeNode): boolean => this.touched.has(node);
    if (this.isAllTouched || inherited.some(isListed)) return true;
    return own !== undefined && (isListed(own) || (own.kind === "category" && basesOf(own).some(isListed)));
  }

  /** Brings `sent` up to date, and says how. */
  private patch(sent: SentNode, spot: Spot, value: unknown): Patch | undefined {
    const isSame = sent.marks && sent.node === spot.own && sent.value === value;
    if (isSame && !this.isTouched(spot)) return undefined;
    const marks = this.marksOf(spot);
    const hasNewMarks = !equalInOrder(marks, sent.marks);
    Object.assign(sent, { node: spot.own, value, marks });
    if (sent.kind === "value") {
      const patch = this.leafPatch(sent, spot, marks);
      return hasNewMarks || patch.content ? patch : undefined;
    }
    const patch = this.categoryPatch(sent, spot, marks);
    return hasNewMarks || patch.children.length || patch.order ? patch : undefined;
  }

  private marksOf({ own, inherited }: Spot): Marks {
    const locks = (node: TreeNode | undefined): boolean =>
      node?.kind === "value" && baseOf(node)?.locked === true;
    if (own?.kind === "category" && hidesEntries(own))
      return { modified: isModified(own), locked: someLeaf(own, locks) };
    const leaf = own?.kind === "category" ? existingMarkerOf(own) : own;
    const isWritten = leaf !== undefined && isWrite(leaf, writtenOf(leaf));
    return {
      modified: isWritten || (own !== undefined && this.kept.has(own)),
      locked: locks(own) || inherited.some(locks),
    };
  }

  private leafPatch(sent: SentNode, { own, inherited }: Spot, marks: Marks): LeafPatch {
    const leaves = [own, ...inherited].filter((node): node is ValueNode => node?.kind === "value");
    const content = contentFor(sent.value, leaves, this.secrets);
    if (equalInOrder(content, sent.content)) return { kind: "value", ...marks };
    sent.content = content;
    return { kind: "value", ...marks, content };
  }

  private categoryPatch(sent: SentNode, spot: Spot, marks: Marks): CategoryPatch {
    const category = asCategory(spot.own ?? spot.inherited[0]) as CategoryNode;
    const data = sent.value as Data;
    const hides = hidesEntries(category);
    const names = Object.keys(data).filter((name) => !hides || !isSecretEntry(category, name));
    sent.children ??= new Map();
    const known = sent.children;
    const children: [string, Patch | null][] = [];
    for (const name of names) {
      const inner = spotIn(spot, name);
      const { kind = "value" } = inner.own ?? inner.inherited[0] ?? {};
      if (known.get(name)?.kind !== kind) known.set(name, { kind });
      // A key that a `partial` store lacks throws when it is read.
      const value = kind === "value" ? Object.getOwnPropertyDescriptor(data, name)?.value : data[name];
      const patch = this.patch(known.get(name) as SentNode, inner, value);
      if (patch) children.push([name, patch]);
    }
    for (const name of known.size > names.length ? known.keys() : NONE) {
      if (Object.hasOwn(data, name)) continue;
      known.delete(name);
      children.push([name, null]);
    }
    const others = hides ? "secret" : grows(category) ? "absent" : "unknown";
    const patch = {
      kind: "category",
      ...marks,
      others,
      inherits: inheritedKeysOf(category),
      children,
    } as const;
    if (isInOrder([...known.keys()], names)) return patch;
    sent.children = new Map(names.map((name) => [name, known.get(name) as SentNode]));
    return { ...patch, order: names };
  }
}

/** An object lists names such as `"7"` first, wherever they were put, so their places need not be sent. */
function isInOrder(sent: readonly string[], wanted: readonly string[]): boolean {
  return (
    equalInOrder(sent, wanted) ||
    equalInOrder(Object.keys(Object.fromEntries(sent.map((name) => [name, 0]))), wanted)
  );
}
