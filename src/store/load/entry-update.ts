// The part of falling back that is about an entry as a whole.

import { untypedMaps } from "../../read/merge-rules";
import { departure, existingMarkerOf, isEntry, markerOf, PRESENT } from "../../tree/entries";
import { baseOf, writtenOf } from "../../tree/state";
import { leavesOf, someLeaf } from "../../tree/traverse";
import type { NodeEdit } from "../../tree/write/edits";
import type { LoadRecord } from "./record";
import { allLayers, type Stack, type Tolerance, toleranceAt } from "./stack";
import type { CategoryTarget, EntryTarget, FollowsSaved } from "./targets";
import type { Update } from "./update";

export function entryUpdate(target: EntryTarget, previous: LoadRecord | undefined): Update {
  const { parent, leaving, arriving, staying, stack } = target;
  if (staying) return { target, edits: [], issues: [] };
  const edits = leaving ? departure(leaving) : [];
  if (arriving) {
    // Its leaves report their arrival themselves, if it has any.
    const quiet =
      arriving.kind === "value" || hasKeys(stack) || someLeaf(arriving, (leaf) => leaf.default !== undefined);
    edits.push({ parent, child: arriving, index: Infinity, quiet });
  }
  const tolerate = toleranceOfEntry(target);
  const asBefore = (): NodeEdit[] =>
    (leaving ? leavesOf(leaving) : []).map((leaf) => ({
      leaf,
      base: previous?.pin(baseOf(leaf)),
      written: previous?.pin(writtenOf(leaf)),
    }));
  return { target, edits, issues: [], fallback: tolerate && { tolerate, edits: asBefore } };
}

/** Has a category's refinements checked. If it is an entry, its marker learns which layers have it. */
export function categoryUpdate(target: CategoryTarget, followsSaved: FollowsSaved): Update {
  const { category, stack } = target;
  const edits: NodeEdit[] = [{ category }];
  if (existingMarkerOf(category) || (stack.saved.length && isEntry(category))) {
    const leaf = markerOf(category);
    const saved = stack.saved.length ? PRESENT : undefined;
    const base = stack.sources.length || stack.locked.length ? PRESENT : undefined;
    edits.push({ leaf, base, written: followsSaved(leaf) ? saved : writtenOf(leaf) });
  }
  return { target, edits, issues: [] };
}

/** If a refinement refuses the order that a tolerated layer gives, the children stay as they are. */
export function orderUpdate(target: CategoryTarget): Update {
  const { category, order, stack } = target;
  const stated = allLayers(stack).findLast(({ place }) => place.tolerate)?.place.tolerate;
  const tolerate = stated ?? (stack.saved.length ? "warning" : undefined);
  const fallback = tolerate && { tolerate, edits: () => [] };
  return { target, edits: [{ category, order }], issues: [], fallback };
}

function hasKeys(stack: Stack): boolean {
  return untypedMaps(allLayers(stack)).some((map) => map.value.size);
}

/** Whether an entry, or one that it is a part of, takes the place of a node of the other kind. */
export function isReplacing(target: EntryTarget | undefined): boolean {
  return target !== undefined && (target.leaving !== undefined || isReplacing(target.within));
}

/** An entry can be held back if it is tolerated layers that bring it, or that it came from. */
export function toleranceOfEntry({ leaving, stack }: EntryTarget): Tolerance {
  const top = stack.locked.at(-1) ?? stack.saved.at(-1) ?? stack.sources.at(-1);
  const arriving = top && toleranceAt(top, top === stack.saved.at(-1) ? "saved" : "sources");
  if (!leaving)
    return arriving && [...stack.sources, ...stack.locked].every(({ place }) => place.tolerate)
      ? arriving
      : undefined;
  const former = leavesOf(leaving).map((leaf) => baseOf(leaf)?.tolerate ?? (writtenOf(leaf) && "warning"));
  return arriving ?? former.find(Boolean);
}
