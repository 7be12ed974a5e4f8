// What a change of rows means for single values, and which of those only turn a flag off.

import type { LayerTarget } from "../change/plan";
import { CODE_ORIGIN } from "../data/errors";
import { plain } from "../data/located";
import type { Path } from "../data/path";
import { equal, isPlain, own } from "../data/values";
import { contentOfKey, pathOfKey } from "../remote/keys";
import { describe, isUntyped } from "../schema/describe";
import { schemaAt } from "../schema/members";
import { presentPathOf } from "../schema/section";
import { sectionFor } from "../tree/state";
import type { RowChange } from "./layout";
import type { Table } from "./rows";

/** `undefined` for a value that is removed. */
export interface NewValue {
  readonly path: Path;
  readonly value: unknown;
}

/** The keys beneath `flags` whose contents are no flags. */
const NO_FLAGS = ["segments", "variants", "metadata"];

function differences(path: Path, before: unknown, after: unknown): NewValue[] {
  if (equal(before, after)) return [];
  const isSection = [before, after].every((value) => value === undefined || isPlain(value));
  const names = isSection ? Object.keys({ ...(before as object), ...(after as object) }) : [];
  if (!names.length) return [{ path, value: after }];
  return names.flatMap((name) => differences([...path, name], own(before, name), own(after, name)));
}

export function newValues(rows: Table["rows"], changes: readonly RowChange[]): NewValue[] {
  const dataOf = (text: string | undefined): unknown => text && plain(contentOfKey(text, CODE_ORIGIN));
  const putPaths = changes.flatMap(({ path, value }) => (value === undefined ? [] : path));
  // The row of an empty entry gives way to its first key.
  const givesWay = ({ path, value }: RowChange): boolean =>
    value === undefined &&
    rows.get(path)?.value === "{}" &&
    putPaths.some((put) => put.startsWith(`${path}/`));
  return changes
    .filter((change) => change.path !== "$version" && !givesWay(change))
    .flatMap(({ path, value }) => differences(pathOfKey(path), dataOf(rows.get(path)?.value), dataOf(value)));
}

/** Where the writer's schema does not say what is a flag, the path does. */
export function turnsFlagOff({ path, value }: NewValue, target: LayerTarget | undefined): boolean {
  if (value !== false || path.at(-1) !== "enabled") return false;
  const schema = target && schemaAt(target.shape, presentPathOf(sectionFor(target.root), path));
  if (schema && !isUntyped(schema)) return describe(schema).marks.builtIn?.name === "flag.enabled";
  return path.includes("flags") && !path.some((name) => NO_FLAGS.includes(name));
}

/** An empty object is what is left of an entry whose last key was removed. */
export function isStated({ value }: NewValue): boolean {
  return value !== undefined && !equal(value, {});
}
