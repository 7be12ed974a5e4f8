// A reader takes a change whole. When a load refuses a key, these are the keys that are held back with it:
// those of its section that arrived with it, or all of its flag.

import type { Issue } from "../../data/errors";
import type { Located } from "../../data/located";
import { formatPath, type Path } from "../../data/path";
import type { CategoryNode } from "../../tree/category";
import { reach } from "../../tree/lookup";
import type { TreeNode } from "../../tree/node";
import { childrenOf, shownBy } from "../../tree/state";
import type { ValueNode } from "../../tree/value";
import { hooksAbove, isAssignment, type Whole } from "../../tree/write/edits";
import { differs } from "./changes";
import { hasValue } from "./fall-back";
import type { LoadRecord } from "./record";
import type { Target } from "./targets";
import type { Update } from "./update";

/** Gives the updates to hold back with some that are refused, and for each the refused one. */
export type Companions = (refused: readonly Update[]) => Map<Update, Update>;

/** A key, and what it belongs to. */
interface Member {
  readonly update: Update;
  readonly parent: CategoryNode;
  readonly whole: Whole | undefined;
}

/** `isOwn` tells the keys that this program has just written. What they show is no last good value. */
export function companionsAmong(
  root: CategoryNode,
  updates: readonly Update[],
  previous: LoadRecord | undefined,
  isOwn: (target: Target) => boolean,
): Companions {
  let groups: Map<CategoryNode, Member[]> | undefined;
  const entries = new Map<Target, Update>();

  function memberFor(update: Update): Member | undefined {
    const { target } = update;
    if (target.kind === "category") return undefined;
    const node = target.kind === "leaf" ? target.leaf : (target.leaving ?? target.arriving);
    const parent = target.kind === "leaf" ? (target.leaf.parent ?? target.within?.parent) : target.parent;
    if (!node || !parent) return undefined;
    // An entry that is arriving is not yet beneath the root.
    const whole = wholeAround(reach(root, target.path.slice(0, -1)).node, target.path, node);
    // The root is no section, and a section in another is one of its own.
    return whole || (parent !== root && node.kind === "value") ? { update, parent, whole } : undefined;
  }

  function groupOf({ whole, parent }: Member): Member[] {
    if (!groups) {
      groups = new Map();
      for (const update of updates) {
        if (update.target.kind === "entry") entries.set(update.target, update);
        const member = memberFor(update);
        const category = member?.whole?.category ?? member?.parent;
        if (category && member && !groups.get(category)?.push(member)) groups.set(category, [member]);
      }
    }
    return groups.get(whole?.category ?? parent) ?? [];
  }

  function hasArrived({ update: { target }, parent }: Member): boolean {
    if (!previous) return false;
    return (
      parent.root !== root || differs(previous.layersAt(parent, target.path.at(-1) as string), target.stack)
    );
  }

  function isHeldWith(member: Member, refused: Member): boolean {
    const { update, whole } = member;
    // At a start, or for a new one, a flag has no last good state. It is closed instead.
    if (whole)
      return previous !== undefined && whole.category.root === root && !whole.passes(newValueOf(update));
    const [key, other] = [member, refused].map(({ update: { target } }) => formatPath(target.path));
    if (previous?.heldWith.get(key as string) === other && !hasArrived(member)) return true;
    const [revision, its] = [member, refused].map(({ update }) => revisionOf(update.target));
    return revision && its ? revision === its : hasArrived(member) && hasArrived(refused);
  }

  /** A key that comes with a new entry is held back by leaving that out. */
  function holderOf({ update, whole }: Member): Update | undefined {
    const { target } = update;
    const entry = target.within?.arriving && entries.get(target.within);
    const isOwnEntry = target.within?.path.length === target.path.length;
    if (entry?.fallback && (isOwnEntry || (!whole && target.within?.path.length === target.path.length - 1)))
      return entry;
    if (target.kind === "entry" && target.arriving?.kind === "value") return undefined;
    return update.fallback?.edits().filter(isAssignment).every(hasValue) ? update : undefined;
  }

  return (refused) => {
    const companions = new Map<Update, Update>();
    const isRefused = new Set(refused);
    for (const cause of refused.flatMap((update) => memberFor(update) ?? [])) {
      for (const member of groupOf(cause)) {
        const { update } = member;
        if (isRefused.has(update) || companions.has(update) || !isNews(update) || isOwn(update.target))
          continue;
        const holder = isHeldWith(member, cause) && holderOf(member);
        if (holder && !isRefused.has(holder)) companions.set(holder, cause.update);
      }
    }
    return companions;
  };
}

/**
 * Why a leaf must not be given a value: it is part of a whole that shows its last good state. A flag would be turned
 * on with rules that are stored no more. `isMended` tells the refused keys that have been written since the load.
 */
export function heldAgainst(
  { outdated }: LoadRecord,
  leaf: ValueNode,
  value: unknown,
  isMended: (key: TreeNode) => boolean,
): Issue[] {
  if (!outdated.size || outdated.has(leaf)) return [];
  const whole = wholeAround(leaf, leaf.path, leaf);
  const keys = whole && !whole.passes(value) ? childrenOf(whole.category) : [];
  const refused = keys.find((key) => outdated.has(key) && !isMended(key));
  if (!refused) return [];
  const message = `cannot be changed while ${formatPath(refused.path)} is invalid as it is stored; set or reset that first`;
  return [{ code: "invalid", path: leaf.path, message }];
}

/** `from` is the nearest node that is in the tree. */
function wholeAround(from: TreeNode, path: Path, node: TreeNode): Whole | undefined {
  return hooksAbove(from)
    .map((hook) => hook.wholeAround?.(path, node))
    .find(Boolean);
}

/** Whether a tolerated layer changes a key. */
function isNews({ fallback, target }: Update): boolean {
  return (
    fallback !== undefined || (target.within?.arriving !== undefined && storedPartOf(target) !== undefined)
  );
}

function storedPartOf({ stack }: Target): Located | undefined {
  return stack.saved.at(-1) ?? stack.sources.findLast(({ place }) => place.tolerate);
}

/** Only our own storages have a revision for each key. Another source's may be that of its whole document. */
function revisionOf(target: Target): number | undefined {
  const { merges, revision } = storedPartOf(target)?.place ?? {};
  return merges ? revision : undefined;
}

function newValueOf({ edits, target }: Update): unknown {
  const edit = edits.find(isAssignment);
  if (target.kind !== "leaf") return undefined;
  if (!edit) return shownBy(target.leaf);
  const slot = edit.written ?? edit.base;
  return slot ? slot.value : edit.leaf.default;
}
