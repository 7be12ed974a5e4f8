// Some removals do not show in the data, but in the layer that it was made from: which of two equal items has gone, and
// that a key is to come from YAML's `<<` again.

import { childOf, isCollection, type Located, type LocatedList, plain } from "../../data/located";
import type { Editor } from "./rounds";
import type { Splice } from "./splice";

/** The items that a list has lost, if that is all that has happened to it. They are known by their place in the text. */
function lostItems(list: LocatedList, wanted: Located): Located[] {
  if (wanted.kind !== "list" || wanted.value.length >= list.value.length) return [];
  const text = list.place.text;
  if (!wanted.value.every(({ place }) => place.text === text)) return [];
  const kept = new Set(wanted.value.map(({ offset }) => offset));
  const lost = list.value.filter(({ offset }) => !kept.has(offset));
  return lost.length + wanted.value.length === list.value.length ? lost : [];
}

/** `node` is a part of the editor's text, and `wanted` the same part of the layer. */
export function removalsIn(editor: Editor, node: Located, wanted: Located | undefined): Splice[] {
  if (!isCollection(node) || wanted?.kind !== node.kind || editor.isReference?.(node)) return [];
  const children = Array.from<[string | number, Located]>(node.value.entries());
  const overrides = children.filter(
    ([key, child]) => childOf(wanted, key)?.isInherited && !editor.isInherited?.(child),
  );
  const gone = node.kind === "list" ? lostItems(node, wanted) : overrides.map(([, child]) => child);
  if (gone.length) return editor.canEditInside(node, plain(wanted)) ? editor.remove(node, new Set(gone)) : [];
  return children.flatMap(([key, child]) => removalsIn(editor, child, childOf(wanted, key)));
}
