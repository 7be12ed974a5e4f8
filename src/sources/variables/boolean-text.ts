import type { Issue } from "../../data/errors";
import { type Located, originOf } from "../../data/located";
import { isIndex } from "../../data/path";
import { isUntyped } from "../../schema/describe";
import type { Field } from "../../store/source";

/** Warns of `true` or `false` for a key that nothing gives a type: it stays text, and the text `"false"` is truthy. */
export function warnOfBooleanText(
  { path, schema, layers }: Field,
  node: Located,
  warn: (issue: Issue) => void,
): void {
  // A new item of a list takes the type of the one before it.
  if (!isUntyped(schema) || !layers?.every(({ value }) => value === null) || isIndex(path.at(-1) as string))
    return;
  if (node.place.secret || !/^(true|false)$/i.test(node.value as string)) return;
  const message =
    "stays text, which is always truthy; for a boolean, declare the key or give it one in a file";
  warn({ code: "misleading", path, message, origin: originOf(node) });
}
