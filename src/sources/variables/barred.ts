// `env: false` must also hold where a name only leads to a key, or a variable has JSON for a value around it.

import { isCollection, type Located } from "../../data/located";
import { matcher } from "../../data/spelling";
import { fromJson } from "../../data/text";
import { membersOf, namedShape } from "../../schema/members";
import { partsOf } from "../../schema/parts";
import { barsVariables } from "../../store/fields";

/** Whether some data sets a key that no variable may set. `shapes` are those of the data itself. */
export function setsBarredKey(shapes: readonly unknown[], node: Located): boolean {
  const named = shapes.map(namedShape);
  if (shapes.some(barsVariables) || named.some(barsVariables)) return true;
  const data = node.kind === "text" && /^\s*[[{]/.test(node.value) ? fromJson(node.value, node) : node;
  if (!shapes.length || !isCollection(data)) return false;
  const matchers = named.map((shape) => matcher(membersOf(shape)));
  return [...data.value.entries()].some(([key, part]) => {
    const parts = matchers.flatMap((match, at) => partsOf([named[at]], match(String(key)), "input"));
    return setsBarredKey([...new Set(parts)], part);
  });
}
