// Two releases may read one layer, each under its own name for a renamed key. For as long as the layer holds
// anything at the former path, what a write does to one of the two is done to the other as well.

import { copyOf, type Located } from "../data/located";
import { type DataPath, overlap, type Path, startsWith } from "../data/path";
import { matcher } from "../data/spelling";
import type { Rename } from "../schema/section";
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

/** One leaf at or beneath a renamed key, before and after a write. */
interface Leaf {
  readonly inner: Path;
  readonly isDeclared: boolean;
  readonly old: Pair;
  readonly next: Pair;
}

/** A renamed key that a write reaches, as it was before that. */
interface Renamed {
  readonly rename: Rename;
  /** The former path as the layer spells it. */
  readonly spelled: DataPath;
  readonly before: Pair;
}

export class InStep {
  /** The former paths that are kept, as they are spelled. A reset empties one, and a later write fills it again. */
  readonly #kept = new Map<Rename, DataPath>();

  constructor(
    private readonly draft: Draft,
    private readonly put: (path: DataPath, stored: Located) => void,
  ) {}

  /** Makes a write, and then brings the names that it has reached in step. */
  around(write: Write, make: () => void): void {
    const reached = this.#reachedBy(write);
    make();
    if (!reached.length) return;
    write.formers = new Map(reached.map(({ rename, spelled }) => [rename, spelled]));
    const removesFormer = ({ rename: [, current] }: Renamed): boolean =>
      write.value === undefined && !overlap(current, write.path);
    for (const each of reached.filter(removesFormer))
      if (startsWith(each.rename[0], write.path)) this.#end(each);
    // In two rounds, so that a write to one former name reaches the others too.
    const others = reached.filter((each) => !removesFormer(each));
    for (const each of others) this.#carryForward(each);
    for (const each of others) this.#carryBack(each);
  }

  #reachedBy(write: Write): Renamed[] {
    const { keepsFormer, root } = this.draft.top.around;
    if (!keepsFormer) return [];
    // A value that has become a section cannot be stored as both.
    const renames = sectionFor(root).renames?.filter((paths) => !overlap(...paths)) ?? [];
    const keys = renames
      .filter((paths) => paths.some((path) => overlap(path, write.path)))
      .map(([, key]) => key);
    return renames
      .filter(([, current]) => keys.includes(current))
      .flatMap((rename) => {
        const spelled = this.#keptAt(rename, write);
        if (!spelled) return [];
        this.#kept.set(rename, spelled);
        // A draft changes its sections in place.
        const { former, current } = this.#pairOf(rename, spelled);
        return {
          rename,
          spelled,
          before: { former: former && copyOf(former), current: current && copyOf(current) },
        };
      });
  }

  /** `undefined` if nothing is, or is about to be, stored under the former name. */
  #keptAt(rename: Rename, { path, undoes }: Write): DataPath | undefined {
    const [former, current] = rename;
    const stored = formersAt(this.draft.top, this.draft.layer, current).find(
      ({ declared }) => declared === former,
    );
    const written = startsWith(path, former) ? former : undefined;
    return stored?.path ?? this.#kept.get(rename) ?? undoes?.formers?.get(rename) ?? written;
  }

  #pairOf([, current]: Rename, spelled: DataPath): Pair {
    return { former: this.draft.at(spelled), current: this.draft.at(current) };
  }

  #leavesOf({ rename, spelled, before }: Renamed): Leaf[] {
    return leavesIn(this.draft.top.find(rename[1]), before, this.#pairOf(rename, spelled));
  }

  /** The former name is gone. A flag whose rules were only there must not be left on without them. */
  #end(renamed: Renamed): void {
    this.#kept.delete(renamed.rename);
    if (!renamed.before.current) return;
    for (const { inner, isDeclared, old, next } of this.#leavesOf(renamed))
      if (isDeclared && old.former && !next.current) this.put([...renamed.rename[1], ...inner], old.former);
  }

  /** A new value under the former name. Where the current one has none, its readers fall back on that anyway. */
  #carryForward(renamed: Renamed): void {
    for (const { inner, old, next } of this.#leavesOf(renamed)) {
      const isHidden = next.current !== undefined && isSame(old.current, next.current);
      if (next.former && isHidden && !isSame(old.former, next.former))
        this.put([...renamed.rename[1], ...inner], next.former);
    }
  }

  /** A new value under the current name, or any whose write has retired the former one. */
  #carryBack(renamed: Renamed): void {
    for (const { inner, old, next } of this.#leavesOf(renamed)) {
      const isRetired = old.former !== undefined && !next.former;
      if (next.current && (isRetired || !isSame(old.current, next.current)))
        this.put([...renamed.spelled, ...inner], next.current);
    }
  }
}

function leavesIn(key: Key, old: Pair, next: Pair): Leaf[] {
  const nodes = [old, next].flatMap(({ former, current }) => [former ?? [], current ?? []].flat());
  const match = matcher(key.section?.shape ?? {});
  const names = nodes.flatMap((node) => (node.kind === "map" ? Array.from(node.value.keys(), match) : []));
  if (!key.takesSection || !names.length || nodes.some(({ kind }) => kind !== "map"))
    return [{ inner: [], isDeclared: key.shape !== null, old, next }];
  return [...new Set(names)].flatMap((name) => {
    const partsOf = ({ former, current }: Pair): Pair => ({
      former: partAt(former, key.shape, [name]),
      current: partAt(current, key.shape, [name]),
    });
    const leaves = leavesIn(key.at(name), partsOf(old), partsOf(next));
    return leaves.map((leaf) => ({ ...leaf, inner: [name, ...leaf.inner] }));
  });
}
