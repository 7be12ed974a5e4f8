import { CODE_ORIGIN, DEFAULT_ORIGIN, type Issue, type Origin } from "../data/errors";
import { type Located, nearest, originOf, type Place } from "../data/located";
import type { DataPath } from "../data/path";
import { hideFields } from "../data/values";

/** A validated value of one leaf. A leaf has two: its base, from sources or a policy, and what was written or saved. */
export interface Slot {
  /** What the schema was given. Drafts and saves use it, so a transform never meets its own output. */
  readonly input: unknown;
  readonly value: unknown;
  /** For a write inside a value that was written or saved before: the input without the parts that were there already. */
  readonly fresh?: unknown;
  /** Where it was read. Absent for a value from code. */
  readonly from?: Located;
  /** The layers beneath it, low to high. */
  readonly overridden?: readonly Located[];
  /** What a mistake costs in the place that it was read from. */
  readonly tolerate?: Place["tolerate"];
  /** A loaded value that outranks writes. */
  readonly locked?: boolean;
  /** In a `partial` store: the required keys that are missing. It then has no value, and reading it throws these. */
  readonly lacks?: readonly Issue[];
  /** For a value that is worked out: why it has none, or only a part. */
  readonly gaps?: readonly Issue[];
  /** For a value that is worked out from other keys: those, and the path from the leaf to the part that has read each. */
  readonly uses?: readonly {
    readonly path: DataPath;
    readonly inner: DataPath;
    readonly showsValue: boolean;
  }[];
}

/** The input of a slot that its transaction has yet to work out. */
export const PENDING = /* @__PURE__ */ Symbol("pending");

/** Where a slot's value, or a part of it, came from. */
export function originIn(slot: Slot | undefined, inner: DataPath = []): Origin {
  if (!slot) return DEFAULT_ORIGIN;
  return slot.from ? originOf(nearest(slot.from, inner)) : CODE_ORIGIN;
}

/** What a leaf has loaded while it is not in the tree. Not even its default shows. */
export const ABSENT: Slot = { input: undefined, value: undefined };

/** A copy that goes on knowing where it came from, whatever later loads bring. */
export function pinned(slot: Slot, { from, overridden }: Pick<Slot, "from" | "overridden"> = slot): Slot {
  const { input, value, tolerate, locked } = slot;
  const copy = { input, value, from, overridden, tolerate, locked };
  // They lead to the whole text of a file, with the secrets of other leaves.
  hideFields(copy, ["from", "overridden"]);
  return copy;
}
