// What each kind of write means for one leaf, judged against what is stored for it now.

import { fail, type Issue } from "../data/errors";
import { isCollection, type Located, locate } from "../data/located";
import type { DataPath } from "../data/path";
import { HIDDEN } from "../data/show";
import { matcher } from "../data/spelling";
import { equal, isPlain, own, valueAt } from "../data/values";
import { storedForm } from "../read/below";
import { describe } from "../schema/describe";
import { partsInteract } from "../schema/inside";
import { membersOf } from "../schema/members";
import { takeBack } from "../tree/write/revert";
import type { Spot } from "./spot";
import { drafted, type Stored, whole, within } from "./value";
import type { View, Write } from "./write";

/** `inner` is the part of the write's path that lies in the leaf's value. */
export function afterWrite(spot: Spot, stored: Stored, inner: DataPath, write: Write): Stored {
  const { kind, value, view } = write;
  if (kind === "replace")
    return within(spot, stored, inner, { missing: "bare", change: (at) => verbatim(at, value) });
  if (kind === "undo") return undone(spot, stored, write);
  if (kind === "reset" && !inner.length) return undefined;
  if (kind === "draft" && value === undefined) return withoutSeen(spot, stored, view?.before);
  const next = changed(spot, stored, inner, write);
  if (!isCollection(next) || !partsInteract(spot.schema) || !view) return next;
  // A part of a union, or of a transform's input, can read as something else. With no other writer, it must not.
  const isMisread = !equal(spot.view(next), view.after) && equal(spot.view(stored), view.before);
  return isMisread && view.value !== undefined ? whole(spot, undefined, view.value) : next;
}

export function verbatim({ place }: Pick<Spot, "place">, value: unknown): Stored {
  return value === undefined ? undefined : locate(value, place);
}

function changed(spot: Spot, stored: Stored, inner: DataPath, { kind, value, view }: Write): Stored {
  if (kind === "draft") return drafted(spot, stored, view?.before, value);
  if (kind === "reset") {
    const change = (at: Spot): Stored =>
      at.merges && spot.below ? undefined : whole(at, undefined, at.fallback);
    const next = within(spot, stored, inner, { missing: "stop", change });
    return equal(spot.input(next), spot.input(undefined)) ? undefined : next;
  }
  // Tuned: most writes are a single value, for which neither its secrecy nor what its writer saw matters.
  if (!inner.length && typeof value !== "object" && value !== HIDDEN)
    return whole(spot, stored, value, { isStated: true });
  const seen = inner.length ? (view?.seen ?? view?.before) : view?.before;
  const change = (at: Spot, old: Stored): Stored => {
    const given = at.secrecy.unhide(value, () => valueAt(spot.input(stored), inner));
    if (given !== value && typeof value === "string") return old;
    return whole(at, old, given, {
      isStated: given === value,
      ...(view && !inner.length && { seen }),
    });
  };
  return within(spot, stored, inner, { missing: "keep", seen, change });
}

/** A draft that deletes a record removes the keys that it saw, and leaves those that another has added since. */
function withoutSeen(spot: Spot, stored: Stored, seen: unknown): Stored {
  const now = stored?.kind === "map" && spot.view(stored);
  if (!isPlain(now) || stored?.kind !== "map") return undefined;
  const added = [...stored.value].filter(
    ([key]) => own(now, key) !== undefined && own(seen, key) === undefined,
  );
  const rest = { ...stored, value: new Map(added) };
  return added.length && spot.view(rest) !== undefined ? rest : undefined;
}

/** If nobody has changed a leaf since, it gets back just what it held, be that invalid. */
function undone(spot: Spot, stored: Stored, { undoes, view }: Write): Stored {
  const { receipt } = undoes ?? {};
  if (receipt && isSame(stored, receipt.after)) return receipt.before;
  const { before, after, value } = view as View;
  const now = spot.view(stored);
  if (equal(now, before) && value === undefined) return undefined;
  const next = drafted(spot, stored, now, takeBack(after, before, now));
  return !next || spot.view(next) !== undefined ? next : stored;
}

/** Whether two nodes hold the same values and marks. */
export function isSame(a: Stored, b: Stored): boolean {
  const formOf = (node: Stored): unknown => node && [node.below, storedForm(node)];
  return a === b || equal(formOf(a), formOf(b));
}

/**
 * What a write can build on, given that what is stored is invalid: an object without its invalid keys.
 * `undefined` if that is nothing. The key at `spared` is about to be written.
 */
export function validPart(spot: Spot, stored: Located, issues: readonly Issue[], spared: unknown): Stored {
  // A flag's segment that this release cannot read may be a newer one's, and must not vanish.
  if (describe(spot.schema).marks.exact && issues.some(({ path }) => path[spot.path.length] !== spared))
    fail(
      "invalid",
      "is invalid as it is stored, so an edit would drop its other parts; set all of it",
      spot.path,
    );
  const invalid = new Set(issues.map(({ path }) => path[spot.path.length]));
  if (stored.kind !== "map" || invalid.has(undefined)) return undefined;
  const match = matcher(membersOf(spot.schema));
  return {
    ...stored,
    value: new Map([...stored.value].filter(([key]) => match(key) === spared || !invalid.has(match(key)))),
  };
}
