import type { Issue } from "../../data/errors";
import { type Located, without } from "../../data/located";
import { withMarks } from "../../read/below";
import { nested } from "../../read/dotted";
import type { CategoryNode } from "../../tree/category";
import { sectionFor } from "../../tree/state";
import { relocate } from "./former";

/** `$schema` is for editors, and `$version` and `$keychain` for settings. None is a value. */
export const DIRECTIVES = ["$schema", "$version", "$keychain"];

/** So the same layer gives the very same values, in which a load need not look for changes. */
const stripped = new WeakMap<Located, Located>();

function withoutDirectives(layer: Located): Located {
  const values = stripped.get(layer) ?? without(layer, DIRECTIVES);
  if (values !== layer) stripped.set(layer, values);
  return values;
}

/** Layers as a load takes them: nested, without their directives, with their marks, and with former keys at their present paths. */
export function asValues(root: CategoryNode, layers: readonly Located[], warnings: Issue[] = []): Located[] {
  const malformed = (issue: Issue): void =>
    void warnings.push({ ...issue, message: `is ignored; ${issue.message}` });
  const section = sectionFor(root);
  const marked = layers.map((layer) => withMarks(withoutDirectives(nested(section, layer)), malformed));
  return relocate(marked, section.renames ?? [], warnings);
}
