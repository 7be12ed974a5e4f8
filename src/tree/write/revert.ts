// Takes one write back from a leaf that others may have written to since.
import { type Data, equal, isPlain, own, put } from "../../data/values";
import type { Slot } from "../slot";
import { inputWith } from "../snapshot";
import type { Assignment } from "./edits";
import { planLeaf } from "./write";

/** One leaf's part in a step of a history. */
export interface UndoStep {
  /** The edit that would have undone it at the time. */
  readonly before: Assignment;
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

/** Whether another writer has changed a leaf since a step. */
export function isOvertaken(step: UndoStep): boolean {
  const { leaf, outcome: after = step.after } = step.before;
  return (
    after !== leaf._written &&
    !equal(inputWith(leaf, after ?? leaf._base), inputWith(leaf, leaf._written ?? leaf._base))
  );
}

/** The edit that undoes a step. There is none if others have changed all of it, or what they wrote is not valid without it. */
export function revert(step: UndoStep): Assignment | undefined {
  const { leaf, written: before } = step.before;
  const intent = { kind: "undo", undoes: step.before } as const;
  const undone: Assignment = { leaf, base: leaf._base, written: before && fromCode(before), intent };
  if (!isOvertaken(step)) return undone;
  const [old, next, now] = [before, step.before.outcome ?? step.after, leaf._written].map((slot) =>
    inputWith(leaf, slot ?? leaf._base),
  );
  const input = takeBack(old, next, now);
  if (equal(input, now)) return undefined;
  return equal(input, old) ? undone : planLeaf(leaf, input, intent).edits[0];
}

/** Where a saved value once stood says nothing of the write that brings it back. */
function fromCode({ input, value }: Slot): Slot {
  return { input, value };
}
