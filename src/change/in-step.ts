// Two releases may read one layer, each under its own name for a renamed key. For as long as the layer holds
// anything at the former path, what a write does to one of the two is done to the other as well.

import { copyOf, type Located } from "../data/located";
import { type DataPath, type Path, startsWith } from "../data/path";
import { matcher } from "../data/spelling";
import { sectionFor } from "../tree/state";
import { formersAt } from "./former";
import type { Key } from "./key";
import { isSame } from "./leaf";
import { partAt } from "./part";
import type { Stored } from "./value";
import type { Write } from "./write";

/** What this needs of a `LayerDraft`. */
interface Draft {
  readonly top: Key;
  readonly layer: Located;
  at(path: DataPath): Stored;
}

/** What a layer holds for a renamed key, under both of its names. */
interface Pair {
  readonly former: Stored;
  readonly current: Stored;
}

/** A value that is to be stored at a path. */
export interface Copy {
  readonly path: DataPath;
  readonly stored: Stored;
}

function overlap(a: DataPath, b: DataPath): boolean {
  return startsWith(a, b) || startsWith(b, a);
}

/** Call it before a write. Its result gives, after the write, what brings the two names in step again. */
export function keepingInStep(draft: Draft, write: Write): () => Copy[] {
  const { top } = draft;
  const renames = top.around.keepsFormer ? (sectionFor(top.around.root).renames ?? []) : [];
  // A value that has become a section cannot be stored as both.
  const touched = renames.filter(
    (paths) => !overlap(...paths) && paths.some((path) => overlap(path, write.path)),
  );
  const steps = touched.flatMap(([former, current]) => stepFor(draft, write, former, current) ?? []);
  return () => steps.flatMap((step) => step());
}

function stepFor(draft: Draft, write: Write, former: Path, current: Path): (() => Copy[]) | undefined {
  const { top } = draft;
  const spelled = formersAt(top, draft.layer, current).find(({ declared }) => declared === former)?.path;
  if (!spelled) return undefined;
  const pairNow = (): Pair => ({ former: draft.at(spelled), current: draft.at(current) });
  // A draft changes its sections in place.
  const found = pairNow();
  const before = {
    former: found.former && copyOf(found.former),
    current: found.current && copyOf(found.current),
  };
  const removesFormer = write.value === undefined && !overlap(current, write.path);
  const endsRename = removesFormer && startsWith(former, write.path) && before.current !== undefined;

  return () =>
    leavesIn(top.find(current), before, pairNow()).flatMap(({ inner, old, next }): Copy | [] => {
      const toCurrent = (stored: Stored): Copy => ({ path: [...current, ...inner], stored });
      // A flag whose rules were only under its old name must not be left on without them.
      if (removesFormer) return endsRename && !next.current ? toCurrent(old.former) : [];
      if (!next.current) return [];
      if (!isSame(old.current, next.current) || (old.former && !next.former))
        return { path: [...spelled, ...inner], stored: next.current };
      return isSame(old.former, next.former) ? [] : toCurrent(next.former);
    });
}

/** Each leaf at and beneath a key, before and after a write. */
function leavesIn(key: Key, old: Pair, next: Pair): { inner: Path; old: Pair; next: Pair }[] {
  const nodes = [old, next].flatMap(({ former, current }) => [former ?? [], current ?? []].flat());
  const match = matcher(key.section?.shape ?? {});
  const names = nodes.flatMap((node) => (node.kind === "map" ? Array.from(node.value.keys(), match) : []));
  if (!key.takesSection || !names.length || nodes.some(({ kind }) => kind !== "map"))
    return [{ inner: [], old, next }];
  return [...new Set(names)].flatMap((name) => {
    const partsOf = ({ former, current }: Pair): Pair => ({
      former: partAt(former, key.shape, [name]),
      current: partAt(current, key.shape, [name]),
    });
    const leaves = leavesIn(key.at(name), partsOf(old), partsOf(next));
    return leaves.map((leaf) => ({ ...leaf, inner: [name, ...leaf.inner] }));
  });
}
