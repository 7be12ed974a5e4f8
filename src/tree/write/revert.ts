// Takes one write back from a leaf that others may have written to since.
import { type Data, equal, isPlain, own, put } from "../../data/values";
import type { Slot } from "../slot";
import { inputIn } from "../snapshot";
import { stateOf } from "../state";
import type { ValueNode } from "../value";
import type { Assignment } from "./edits";
import { planLeaf } from "./write";

/** What a leaf had written before and after one write. */
export interface UndoStep {
  readonly leaf: ValueNode;
  readonly before: Slot | undefined;
  readonly after: Slot | undefined;
}

/** Makes the change from `after` back to `before` in `now`, key by key. What has been changed again stays. */
export function takeBack(before: unknown, after: unknown, now: unknown): unknown {
  if (equal(now, after)) return before;
  const [old = {}, next = {}] = [before, after];
  if (!isPlain(old) || !isPlain(next) || !isPlain(now)) return now;
  const result: Data = { ...now };
  for (const name of Object.keys({ ...old, ...next })) {
    if (equal(own(old, name), own(next, name))) continue;
    const value = takeBack(own(old, name), own(next, name), own(now, name));
    if (value === undefined) delete result[name];
    else put(result, name, value);
  }
  return before === undefined && !Object.keys(result).length ? undefined : result;
}

/** The edit that undoes a step. It changes nothing if what others have written since is not valid without it. */
export function revert({ leaf, before, after }: UndoStep): Assignment {
  const [old, next, now] = [before, after, leaf._written].map((slot) => inputIn(leaf, slot ?? leaf._base));
  const input = takeBack(old, next, now);
  if (equal(input, old)) return { leaf, base: leaf._base, written: before && fromCode(before) };
  const unchanged = stateOf(leaf);
  return equal(input, now) ? unchanged : (planLeaf(leaf, input).edits[0] ?? unchanged);
}

/** Where a saved value once stood says nothing of the write that brings it back. */
function fromCode({ input, value }: Slot): Slot {
  return { input, value };
}
