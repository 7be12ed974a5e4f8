// The one way from writes to a layer's new data. Settings and the command both come through here, with what is
// stored at that moment. This file follows a write through the sections, and leaf.ts takes it from there.

import { ConfigError, fail, type Issue } from "../data/errors";
import { childOf, isCollection, type Located, type LocatedMap, locate, plain } from "../data/located";
import type { DataPath } from "../data/path";
import { matcher } from "../data/spelling";
import { expand } from "../data/text";
import { type Data, isPlain } from "../data/values";
import { storedForm, withChild, withMarks } from "../read/below";
import { DIRECTIVES } from "../store/load/as-values";
import { formersAt } from "./former";
import { InStep } from "./in-step";
import { markedIfInherited, withoutOverride } from "./inherited";
import { Key, nestedFor, type Surroundings } from "./key";
import { afterWrite, validPart, verbatim } from "./leaf";
import { OverrideBase } from "./override";
import { partAt, spelledIn } from "./part";
import { patched } from "./patch";
import { Spellings } from "./spellings";
import { Spot } from "./spot";
import { refuseTooDeep } from "./storable";
import { type Guide, inside, withoutSecrets, withSecretsOf } from "./transfer";
import { REMOVED, refuseKeysOf, type Stored } from "./value";
import type { Patch, Write } from "./write";

/** Gives what to store for a key. `inner` is what is left of the path, and leads into its value. */
type Rewrite = (key: Key, stored: Stored, inner: DataPath) => Stored;

/** A layer that is being changed. The one that it starts from stays as it is. */
export class LayerDraft {
  /** Whether a write has replaced something invalid, which may have held good parts. */
  hasDropped = false;
  /** Whether an undo has given a leaf back what it held. */
  hasUndone = false;
  /** The leaves that an undo has given back an invalid value. */
  readonly restored: DataPath[] = [];
  /** The paths that writes have given a value, or have reset to one. */
  readonly stated: DataPath[] = [];
  /** The leaves of which a write has changed only a part. */
  readonly edited: DataPath[] = [];
  top: Key;
  readonly #start: Stored;
  #layer: Located;
  /** The sections that were copied for this draft, and so can be changed in place. */
  readonly #own = new WeakSet<Located>();
  readonly #spellings = new Spellings();
  readonly #checked = new Set<Key>();
  /** Whether a reset has let a value from YAML's `<<` show. */
  #hasRevealed = false;
  /** The leaves in which the last write has left a collection. */
  readonly #collections = new Map<Key, { readonly spot: Spot; readonly next: Located }>();
  readonly #inStep = new InStep(this, (path, stored) => this.#change(path, false, () => stored));

  constructor(stored: Stored, around: Surroundings) {
    this.top = new Key(around);
    this.#start = stored && nestedFor(around, stored);
    this.#layer = this.#start ? withMarks(this.#start) : locate({}, around.place);
  }

  /** For a load. Later writes change it. */
  get layer(): Located {
    return this.#layer;
  }

  /** Whether it holds what no tree has checked. A write is made on what is stored, and may come out otherwise there than in the tree. */
  get needsReview(): boolean {
    return this.#hasRevealed || [...this.#collections.values()].some(({ spot, next }) => !spot.accepts(next));
  }

  /** Nested, as for an export. `asStored` gives it in the spellings that a storage has. */
  get data(): Data {
    return storedForm(this.#layer) as Data;
  }

  /** For an export. `found` hears of each secret. */
  dataWithoutSecrets(found?: (secret: Located) => void): Data {
    const open = withoutSecrets(this.top, this.#layer, found);
    return open ? (storedForm(open) as Data) : {};
  }

  /** What the layer holds at a path, however it is spelled. */
  at(path: DataPath): Stored {
    return partAt(this.#layer, this.top.shape, path);
  }

  /** What tells the secrets at a path. */
  guideAt(path: DataPath): Guide {
    const above = (depth: number): Located => this.at(path.slice(0, depth)) ?? locate({}, this.#layer.place);
    return path.reduce<Guide>((guide, name, depth) => inside(guide, above(depth), name), this.top);
  }

  /** Whether any layer has the entry at a path. */
  hasEntry(path: DataPath): boolean {
    const { above = [], shape } = this.top.around;
    return (
      [this.#layer, ...above].some((layer) => partAt(layer, shape, path)) ||
      this.top.find(path).below.length > 0
    );
  }

  /** Later writes are made above other layers. A scope's write must mean what it did, whatever a lower one has had since. */
  putAbove(below: readonly Located[]): void {
    if (below !== this.top.around.below) this.top = new Key({ ...this.top.around, below });
  }

  /** Like `apply`, but it gives the issues instead of throwing them. */
  attempt(write: Write): readonly Issue[] {
    try {
      this.apply(write);
      return [];
    } catch (error) {
      if (error instanceof ConfigError) return error.issues;
      throw error;
    }
  }

  /** Throws if the write cannot be made. */
  apply(write: Write): void {
    if (write.patch) this.#patch(write.patch);
    else this.#inStep.around(write, () => this.#make(write));
  }

  #make(write: Write): void {
    if (write.kind === "restore") this.#restore(write.value as Data);
    else this.#edit(write.kind === "replace" ? this.#withNamedSecrets(write) : write);
  }

  #edit(write: Write): void {
    const { kind, path, entry } = write;
    const hasEntry = !entry || this.hasEntry(entry) || partAt(this.#start, this.top.shape, entry);
    const former = this.#retire(write);
    if (this.#removesOverride(write)) return;
    this.#change(path, kind === "reset", (key, stored, inner) => {
      const next = this.#written(key, stored ?? former, inner, write);
      if (next && !hasEntry) fail("conflict", REMOVED, entry);
      return next;
    });
  }

  #removesOverride(write: Write): boolean {
    const { kind, path } = write;
    const isRemoval =
      kind === "reset" || ((kind === "replace" || kind === "draft") && write.value === undefined);
    if (!isRemoval) return false;
    const before = this.at(path);
    const layer = withoutOverride(this.#layer, spelledIn(this.#layer, this.top.shape, path));
    if (!layer) return false;
    this.#layer = layer;
    this.#hasRevealed = true;
    write.receipt = { before, after: this.at(path), reveals: true };
    return true;
  }

  #patch(patch: Patch): void {
    this.#layer = patched(this.top, this.#layer, patch) as Located;
    this.hasUndone = true;
    this.restored.push(...(patch.invalid ?? []));
  }

  #restore(data: Data): void {
    const { around } = this.top;
    const incoming = withMarks(nestedFor(around, locate(data, around.place)), ({ message, path, origin }) =>
      fail("invalid", message, path, origin),
    );
    // A program without the keychain sees only the references to its secrets, which stay as secrets do.
    const references = childOf(incoming, "$keychain") ?? childOf(this.#layer, "$keychain");
    this.#layer = withChild(
      withSecretsOf(this.top, this.#layer, incoming) as Located,
      "$keychain",
      references,
    );
    this.stated.push(...Object.keys(data).map((name) => [name]));
  }

  /** The text `"[secret]"` leaves a secret as it is, also in a value that replaces all else. */
  #withNamedSecrets({ kind, path, entry, value }: Write): Write {
    const filled = withSecretsOf(this.guideAt(path), this.at(path), verbatim(this.top.around, value), true);
    return { kind, path, entry, value: filled && plain(filled) };
  }

  #written(key: Key, stored: Stored, inner: DataPath, write: Write): Stored {
    const { kind, value } = write;
    refuseTooDeep(write.path, value);
    if (kind === "replace" && value !== undefined) this.stated.push(write.path);
    if (!key.takesSection || inner.length) return this.#writtenLeaf(key, stored, inner, write);
    if (kind === "set" && isPlain(value)) return this.#withKeys(key, stored, value);
    if (kind === "reset") return this.#cleared(key, stored);
    if (kind === "replace") return verbatim(key.around, value);
    if (write.view || value !== undefined) return this.#writtenLeaf(key, stored, inner, write);
    // An entry whose last write is taken back goes, unless another has stored something in it.
    return stored?.kind === "map" && stored.value.size ? stored : undefined;
  }

  /** It also notes what the review of this draft, and an undo of this write, need to know. */
  #writtenLeaf(key: Key, stored: Stored, inner: DataPath, write: Write): Stored {
    const { kind } = write;
    const { keepsInvalid } = key.around;
    const base = key.base && new OverrideBase(key.base, this.at(key.base.path));
    const spot = Spot.of(key, base?.value);
    const next = afterWrite(spot, this.#usable(key, spot, stored, inner, write), inner, write);
    this.hasUndone ||= kind === "undo";
    base?.refuseSecrets(key, stored, next, write);
    if (isCollection(next)) this.#collections.set(key, { spot, next });
    else this.#collections.delete(key);
    if (kind === "undo" && next && spot.read(next).status === "invalid") this.restored.push(key.path);
    if (kind === "reset" || (next && (kind === "set" || kind === "draft")))
      this.stated.push(keepsInvalid ? write.path : key.path);
    if (kind === "draft" || (kind === "set" && inner.length && !keepsInvalid)) this.edited.push(key.path);
    const before =
      stored && markedIfInherited(this.at(key.path.slice(0, -1)), key.path.at(-1) as string, stored);
    write.receipt = { before, after: next };
    return next;
  }

  /** A later write may complete what an earlier one has begun, so only what was there at the start is checked. */
  #usable(key: Key, spot: Spot, stored: Stored, inner: DataPath, { kind, value }: Write): Stored {
    const isRemoval = value === undefined && !inner.length;
    const isFirst = !this.#checked.has(key) && this.#checked.add(key);
    if (!stored || !isFirst || key.around.keepsInvalid || kind === "undo" || isRemoval) return stored;
    const isWhole = !inner.length && (kind === "set" || !isPlain(value));
    const read = isCollection(stored) || !isWhole ? spot.read(stored) : undefined;
    if (read?.status !== "invalid") return stored;
    this.hasDropped ||= isCollection(stored);
    return isWhole ? undefined : validPart(spot, stored, read.issues, inner[0]);
  }

  #withKeys(key: Key, stored: Stored, value: Data): Stored {
    const match = matcher(key.section?.shape ?? {});
    // An entry is there even without keys.
    let section =
      stored?.kind === "map" || (key.isDeclared && key.path.length)
        ? stored
        : this.#asSection(key, stored, true);
    for (const [name, part] of Object.entries(value)) {
      const write: Write = { kind: "set", path: [...key.path, match(name)], value: part };
      section = this.#changed(key, section, [match(name)], false, (...at) => this.#written(...at, write));
    }
    return section;
  }

  /** A section without all that this release knows in it. An entry that no layer below has goes as a whole. */
  #cleared(key: Key, stored: Stored): Stored {
    if (stored?.kind !== "map" || !key.section || (key.isEntry && !key.below.length)) return undefined;
    const match = matcher(key.section.shape);
    const left = [...stored.value].flatMap(([name, part]): [string, Located][] => {
      const child = key.at(match(name));
      const isKnown = child.shape !== null && (key.path.length > 0 || !DIRECTIVES.includes(name));
      const rest = isKnown ? this.#cleared(child, part) : part;
      return rest ? [[name, rest]] : [];
    });
    return left.length ? { ...stored, value: new Map(left) } : undefined;
  }

  /** Removes what a key's former paths hold, and for a reset those of the keys beneath it. Returns what was the key's own. */
  #retire({ kind, path }: Write): Stored {
    let found: Stored;
    for (const former of formersAt(this.top, this.#layer, path)) {
      if (former.isOwn) found = former.stored;
      if (former.isOwn || kind === "reset") this.#change(former.path, false, () => undefined);
    }
    return found;
  }

  #change(path: DataPath, dropsEntries: boolean, change: Rewrite): void {
    this.#layer =
      this.#changed(this.top, this.#layer, path, dropsEntries, change) ?? locate({}, this.#layer.place);
  }

  /** A section that a change empties goes. An entry stays, unless `dropsEntries`. */
  #changed(key: Key, stored: Stored, path: DataPath, dropsEntries: boolean, change: Rewrite): Stored {
    if (!path.length || !key.takesSection || (!key.section && holdsList(key, stored, path)))
      return change(key, stored, path);
    const name = String(path[0]);
    const section = this.#asSection(key, stored, false);
    const spelling = this.#spellings.onlyKeyFor(key, section, name);
    const old = section.value.get(spelling);
    const next = this.#changed(key.at(name), old, path.slice(1), dropsEntries, change);
    if (!old && !next) return stored;
    if (stored && stored.kind !== "map") this.#asSection(key, stored, true);
    if (next) section.value.set(spelling, next);
    else section.value.delete(spelling);
    section.borrows ||= next?.borrows;
    return section.value.size || (key.isEntry && !dropsEntries) ? section : undefined;
  }

  /** A section that this draft may change. `replaces` says that it takes the place of what is stored. */
  #asSection(key: Key, stored: Stored, replaces: boolean): LocatedMap {
    const map = stored && (key.section ? expand("map", stored) : stored);
    if (map?.kind === "map" && this.#own.has(map)) return map;
    if (replaces && stored && map?.kind !== "map" && stored.value !== null) {
      if (key.around.keepsInvalid) refuseKeysOf(stored, key.path);
      this.hasDropped = true;
    }
    // A single value that stands beside the section's dotted keys gives way, as it would without them.
    if (map?.twice) this.hasDropped = true;
    const copy: LocatedMap =
      map?.kind === "map"
        ? { ...map, value: new Map(map.value), twice: undefined }
        : { kind: "map", value: new Map(), place: key.around.place };
    this.#own.add(copy);
    return copy;
  }
}

/** Without a schema, it is the data or the path that says so. */
function holdsList({ below }: Key, stored: Stored, [next]: DataPath): boolean {
  const shown = stored ?? below.at(-1);
  return shown ? shown.kind === "list" : typeof next === "number";
}
