import { DEFAULT_ORIGIN, fail, type Origin } from "../data/errors";
import { childOf, type Located, nearest, originOf, plain } from "../data/located";
import type { Path } from "../data/path";
import { HIDDEN } from "../data/show";
import { valueAt } from "../data/values";
import type { CategoryNode } from "../tree/category";
import { find, lookUpKind } from "../tree/lookup";
import { isSecret } from "../tree/secrets";
import { originIn, type Slot } from "../tree/slot";
import { baseOf, writtenOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { read } from "./load/read";
import { scratch } from "./load/reading";

/** A leaf's value, where it came from, and what it overrides. A secret's values read `"[secret]"`. */
export interface Explanation {
  readonly value: unknown;
  readonly origin: Origin;
  /** The values beneath it, from the highest layer down to the default. */
  readonly overridden: readonly { readonly value: unknown; readonly origin: Origin }[];
}

/** The leaf on a path, and the rest of the path, which goes into its value. */
export function leafOn(root: CategoryNode, path: Path): [leaf: ValueNode, inner: Path] {
  const depth = path.findIndex((_, index) => find(root, path.slice(0, index + 1))?.kind === "value") + 1;
  return [lookUpKind(root, depth ? path.slice(0, depth) : path, "value"), path.slice(depth)];
}

export function explain(root: CategoryNode, path: Path, reveal = false): Explanation {
  const [leaf, inner] = leafOn(root, path);
  const [base, written] = [baseOf(leaf), writtenOf(leaf)];
  const ofSlot = (slot: Slot | undefined): [unknown, Origin][] =>
    slot ? [[slot.value, originIn(slot, inner)]] : [];
  const top = base?.from && nearest(base.from, inner);
  const lower = (base?.overridden ?? []).flatMap((layer): [unknown, Origin][] => {
    const data = read(leaf.schema, [layer], [], scratch());
    const part = inner.reduce<Located | undefined>(childOf, data);
    // Inside a merged value, the winner may be one of these layers.
    const isWinner = inner.length && part?.place === top?.place && part?.offset === top?.offset;
    return data && part && !isWinner ? [[plain(data), originOf(part)]] : [];
  });
  const candidates = [
    ...(base?.locked ? [...ofSlot(base), ...ofSlot(written)] : [...ofSlot(written), ...ofSlot(base)]),
    ...lower.reverse(),
    [leaf.default, DEFAULT_ORIGIN] as const,
  ].map(([whole, origin]) => {
    const value = valueAt(whole, inner);
    return { value: isSecret(leaf) && !reveal && value !== undefined ? HIDDEN : value, origin };
  });
  const [winner, ...rest] = candidates as [(typeof candidates)[0], ...typeof candidates];
  if (inner.length && winner.value === undefined)
    fail("not_found", "not found in the value of its leaf", path);
  return { ...winner, overridden: rest.filter(({ value }) => value !== undefined) };
}
