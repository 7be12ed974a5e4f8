import { fail } from "../../data/errors";
import { type Located, plain } from "../../data/located";
import type { Data } from "../../data/values";

/** Which of a YAML file's documents are read: all, those at some indexes from 0, or those that pass a test. */
export type Documents = "all" | number | readonly number[] | ((data: Data, index: number) => boolean);

function isIndex(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

function chosen(all: readonly Located[], wanted: Documents, name: string): readonly Located[] {
  if (wanted === "all") return all;
  // What is not a map is kept from the test, and left for the load to refuse.
  if (typeof wanted === "function")
    return all.filter((node, index) => node.kind !== "map" || wanted(plain(node) as Data, index));
  const origin = { source: "file", name };
  const indexes: unknown[] = [wanted].flat();
  if (!indexes.every(isIndex))
    fail("usage", '`documents` takes "all", an index from 0, a list of those, or a function', [], origin);
  return indexes.map(
    (index) =>
      all[index] ??
      fail("usage", `there is no document ${index}; the file has ${all.length}, counted from 0`, [], origin),
  );
}

/** The wanted documents of the named file, low to high. An empty one has an index, but no values. */
export function pickDocuments(all: readonly Located[], wanted: Documents, name: string): Located[] {
  return chosen(all, wanted, name).filter(({ value }) => value !== null);
}
