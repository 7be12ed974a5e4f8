// One unsaved edit: the edits that it becomes for `plan` and `apply`, and what others' changes mean for it. No I/O.

import type { Row } from "../../admin/protocol";
import type { Edit } from "../../change/edits";
import type { Issue } from "../../data/errors";
import { type Path, startsWith } from "../../data/path";
import { type Data, equal, isPlain, own, valueAt } from "../../data/values";
import { unfinishedIn } from "./unfinished";

/** A key as the operator has seen it. */
export interface Seen {
  readonly value?: unknown;
  readonly isAbsent: boolean;
  /** Only for a secret, whose value tells nothing. */
  readonly stamp?: string | undefined;
}

export interface Pending {
  readonly path: Path;
  /** `add` makes an entry, whose keys are edits of their own. */
  readonly action: "set" | "reset" | "add";
  readonly value?: unknown;
  /** For a section it is unknown until the server has said. */
  readonly seen?: Seen | undefined;
  /** Set while someone else's change of the same key is undecided. */
  readonly theirs?: Seen | undefined;
  readonly isSecret?: boolean | undefined;
  /** Its last name is a secret too. */
  readonly hasSecretName?: boolean | undefined;
  /** Only for what is saved key by key, as a record is: the parts that lower layers give it. */
  readonly partsBelow?: readonly Path[] | undefined;
  /** A write to a section leaves the keys alone that it does not name. */
  readonly isSection?: boolean | undefined;
}

export function valueIn({ value, redacted }: Pick<Row, "value" | "redacted">): unknown {
  return value === undefined ? redacted : value;
}

export function seenIn(row: Row): Seen {
  // As it is after a reload.
  return JSON.parse(JSON.stringify({ value: valueIn(row), isAbsent: row.isAbsent, stamp: row.stamp }));
}

function changedKeys(from: Data, to: Data): string[] {
  return Object.keys({ ...from, ...to }).filter((key) => !equal(own(from, key), own(to, key)));
}

function setting(path: Path, value: unknown, isSection = false): Edit[] {
  return isSection
    ? [
        { path, reset: true },
        { path, value },
      ]
    : [{ path, value }];
}

/** To store all of a record would copy a file's keys into the store, and later edits of that file would do nothing. */
function editsOfValue({ path, value, seen, partsBelow, isSection }: Pending): Edit[] {
  const before = seen?.value ?? (isSection ? {} : undefined);
  if (!partsBelow || !isPlain(before) || !isPlain(value)) return setting(path, value, isSection);
  const keys = changedKeys(before, value);
  // Only a whole value can hide a lower layer's key, or be empty.
  const isWhole =
    !keys.length ||
    !Object.keys(value).length ||
    partsBelow.some((part) => valueAt(value, part) === undefined);
  if (isWhole) return setting(path, value, isSection);
  return keys.flatMap((key): Edit[] =>
    Object.hasOwn(value, key)
      ? setting([...path, key], value[key], isSection)
      : [{ path: [...path, key], reset: true }],
  );
}

/** Why it cannot become edits yet. */
export function obstaclesTo({ path, action, value, isSection, partsBelow = [] }: Pending): Issue[] {
  const unfinished = unfinishedIn(value, path);
  if (unfinished.length || !isSection || action !== "set") return unfinished;
  const lost = partsBelow.find((part) => valueAt(value, part) === undefined);
  const message = "comes from a source beneath the store, and without a schema it can be removed only there";
  return lost ? [{ code: "unstorable", path: [...path, ...lost], message }] : [];
}

/** Those with an obstacle are left out. */
export function editsOf(pendings: readonly Pending[]): Edit[] {
  const finished = pendings.filter((pending) => !obstaclesTo(pending).length);
  return finished.flatMap((pending): Edit[] => {
    const { path, action } = pending;
    if (action === "reset") return [{ path, reset: true }];
    if (action === "set") return editsOfValue(pending);
    // A write to one of its keys adds it too, and by itself it may lack a required one.
    const isImplied = finished.some(
      (other) => other !== pending && other.action !== "reset" && startsWith(other.path, path),
    );
    return isImplied ? [] : [{ path, value: {} }];
  });
}

/** Both changes of a record or an object, if they are of different keys. */
function merged(start: unknown, mine: unknown, theirs: unknown): Data | undefined {
  if (!isPlain(start) || !isPlain(mine) || !isPlain(theirs)) return undefined;
  const [ours, others] = [changedKeys(start, mine), changedKeys(start, theirs)];
  if (ours.some((key) => others.includes(key) && !equal(own(mine, key), own(theirs, key)))) return undefined;
  return withMine(ours, mine, theirs);
}

function withMine(keys: readonly string[], mine: Data, theirs: Data): Data {
  const entries = Object.keys({ ...theirs, ...mine }).map((key) => [
    key,
    own(keys.includes(key) ? mine : theirs, key),
  ]);
  return Object.fromEntries(entries.filter(([, part]) => part !== undefined));
}

/** An edit as it stands, now that its key is as `row` has it. */
export function rebased(pending: Pending, row: Row): Pending {
  const { action, value, seen, partsBelow, theirs } = pending;
  const now = seenIn(row);
  if (equal(seen, now)) return theirs ? { ...pending, theirs: undefined } : pending;
  const isDone =
    action === "reset" ? !row.modified : action === "set" && !row.secret && equal(value, now.value);
  if (!seen || isDone) return { ...pending, seen: now, theirs: undefined };
  const both =
    partsBelow && !row.secret && seen.isAbsent === now.isAbsent && merged(seen.value, value, now.value);
  if (both) return { ...pending, value: both, seen: now, theirs: undefined };
  return equal(theirs, now) ? pending : { ...pending, theirs: now };
}

/** The operator's edit wins. In a record, the other's changes of further keys still stay. */
export function insisted(pending: Pending): Pending {
  const { value, seen, theirs, partsBelow } = pending;
  const [start, other] = [seen?.value, theirs?.value];
  const isByKey = partsBelow && isPlain(start) && isPlain(value) && isPlain(other);
  return {
    ...pending,
    value: isByKey ? withMine(changedKeys(start, value), value, other) : value,
    seen: theirs ?? seen,
    theirs: undefined,
  };
}
