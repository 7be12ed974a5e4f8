import type { Issue } from "../../data/errors";
import { type Located, originOf, without } from "../../data/located";
import { BELOW, withMarks } from "../../read/below";
import type { CategoryNode } from "../../tree/category";
import { sectionFor } from "../../tree/state";
import { relocate } from "./former";

/** `$schema` is for editors and `$version` for settings. Neither is a value. */
export const DIRECTIVES = ["$schema", "$version"];

/** Layers as a load takes them: without their directives, with their marks, and with former keys at their present paths. */
export function asValues(root: CategoryNode, layers: readonly Located[], warnings: Issue[] = []): Located[] {
  const malformed = (key: string | undefined, at: Located): void => {
    const message = 'is ignored; expected paths, each with "replace", "remove" or "keep"';
    warnings.push({
      code: "invalid",
      path: key === undefined ? [BELOW] : [BELOW, key],
      message,
      origin: originOf(at),
    });
  };
  const marked = layers.map((layer) => withMarks(without(layer, DIRECTIVES), malformed));
  return relocate(marked, sectionFor(root).renames ?? [], warnings);
}
