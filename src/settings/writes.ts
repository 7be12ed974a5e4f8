// A leaf's new value, on its way into the stored data.

import { CODE_ORIGIN, formatOrigin } from "../data/errors";
import { locate, originOf, plain } from "../data/located";
import { type Path, startsWith } from "../data/path";
import { type Data, equal, isJson, isPlain, jsonForm } from "../data/values";
import { needsNoReading } from "../read/scalar";
import type { Rename } from "../schema/section";
import type { CategoryNode } from "../tree/category";
import { fullPathOf, homeOf, markedBy } from "../tree/entries";
import { ABSENT, type Slot } from "../tree/slot";
import { baseOf, sectionFor, writtenOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { entryAround } from "../tree/write/growth";
import { takeBack } from "../tree/write/revert";
import { mergeThreeWays, readBack, seenIn } from "./merge";
import type { StoredValue } from "./storage";
import { StoredSection, type Way } from "./stored-section";

/** Tuned: `set` makes one, but only a save reads it, so all that can wait is worked out when it is asked for. */
export class Write implements StoredValue, Way {
  /** In stored form. */
  readonly value: unknown;
  readonly #base: Slot | undefined;

  constructor(
    readonly leaf: ValueNode,
    private readonly before: Slot | undefined,
    private readonly after: Slot | undefined,
    private readonly isUndo = false,
  ) {
    this.value = jsonForm(after?.input);
    this.#base = baseOf(leaf);
  }

  get path(): Path {
    return fullPathOf(this.leaf);
  }

  get namesInEntry(): number | undefined {
    const entry = entryAround(homeOf(this.leaf));
    return entry && this.path.length - fullPathOf(entry).length;
  }

  /** What the leaf shows while nothing is stored for it. */
  get beneath(): unknown {
    const { schema, default: value } = this.leaf;
    return seenIn(schema, this.#base && this.#base !== ABSENT ? this.#base : { input: undefined, value });
  }

  /** What the writer saw before. */
  get seen(): unknown {
    return this.before ? seenIn(this.leaf.schema, this.before) : this.beneath;
  }

  /** Whether that was a stored value. */
  get wasStored(): boolean {
    return this.before !== undefined;
  }

  /** `set` states a value, a draft edits parts of it, and an undo takes back only what is still its own. */
  get manner(): "state" | "edit" | "undo" {
    if (this.isUndo) return "undo";
    return this.after && !this.after.edited ? "state" : "edit";
  }
}

/** Why the next start would not read the very value that a leaf has just been given, if it would not. */
export function lossOf({ leaf, value }: Write): string | undefined {
  const [written, base] = [writtenOf(leaf), baseOf(leaf)];
  if (value === undefined) {
    if (!written || !base?.from || equal(base.value, written.value)) return undefined;
    return `undefined cannot be saved over the value from ${formatOrigin(originOf(base.from))}; let the schema take null, and set that`;
  }
  if (value === written?.input && needsNoReading(leaf.schema, value) && isJson(value)) return undefined;
  if (isJson(value) && equal(readBack(leaf.schema, value)?.input, plain(locate(written?.input, CODE_ORIGIN))))
    return undefined;
  return "would not be read back as it was written; settings hold JSON data, dates, bigints and sets";
}

/** What an undo makes of a stored value that another writer has changed. */
function undone({ leaf: { schema }, value, seen, beneath }: Write, stored: unknown, now: unknown): unknown {
  const target = value === undefined ? beneath : seenIn(schema, readBack(schema, value));
  const result = takeBack(target, seen, now);
  if (equal(result, now)) return stored;
  const next = mergeThreeWays(schema, now, result, stored);
  return next === undefined || readBack(schema, next) ? next : stored;
}

/** What to store in place of `stored`, so that neither this write nor another's is lost. */
function merged(write: Write, stored: unknown): unknown {
  const { schema } = write.leaf;
  const { manner } = write;
  const theirs = typeof stored === "object" || manner === "undo" ? readBack(schema, stored) : undefined;
  if (manner === "undo") {
    const now = theirs ? seenIn(schema, theirs) : write.beneath;
    if (!equal(now, write.seen)) return undone(write, stored, now);
  }
  return theirs && typeof stored === "object" ? mergedCollection(write, stored, theirs) : write.value;
}

/** `theirs` is what the stored collection reads as. */
function mergedCollection(
  { leaf: { schema }, value, seen, wasStored, manner }: Write,
  stored: unknown,
  theirs: Slot,
): unknown {
  // A reset removes the keys that its writer saw, and leaves those that another has added since.
  const result = mergeThreeWays(schema, seen, value === undefined ? {} : value, stored, manner === "state");
  // Tuned: `lossOf` has read this very value back already.
  if (value !== undefined && equal(result, value)) return result;
  const back = readBack(schema, result);
  if (value === undefined)
    return wasStored && isPlain(back?.input) && Object.keys(back.input).length ? result : undefined;
  // With no other writer, the result must read as what was written.
  const alone = equal(seenIn(schema, theirs), seen);
  return back && (!alone || equal(seenIn(schema, back), seenIn(schema, readBack(schema, value))))
    ? result
    : value;
}

/** What to store for an entry itself. Taking back its last write leaves what others have stored in it. */
function entrySection({ value, manner }: Write, stored: unknown): unknown {
  if (value !== undefined) return isPlain(stored) ? stored : {};
  return manner === "state" || equal(stored, {}) ? undefined : stored;
}

/** Removes what a write's former paths hold. */
function retire(section: StoredSection, { path }: Write, renames: readonly Rename[]): void {
  for (const [former, current] of renames) {
    if (!startsWith(path, current)) continue;
    // Where a value has become a section, a map at the former path is that section.
    section.change([...former, ...path.slice(current.length)], { isFormer: true }, (stored) =>
      isPlain(stored) && startsWith(current, former) ? stored : undefined,
    );
  }
}

/** Returns `false` if a write replaced a collection or a section that was invalid, and may have held good parts. */
export function applyWrites(
  data: Data,
  writes: readonly Write[],
  root: CategoryNode,
  renames: readonly Rename[],
): boolean {
  const section = new StoredSection(data, sectionFor(root));
  let harmless = true;
  for (const write of writes) {
    const { leaf, path } = write;
    retire(section, write, renames);
    const keptAll = section.change(path, write, (stored) => {
      const next = markedBy(leaf) ? entrySection(write, stored) : merged(write, stored);
      if (write.value !== undefined && next === write.value && (isPlain(stored) || Array.isArray(stored)))
        harmless &&= readBack(leaf.schema, stored) !== undefined;
      return next;
    });
    harmless &&= keptAll;
  }
  section.tidy();
  return harmless;
}
