// A mirror's copy of the owner's tree: patches go in, and changes come out.

import { fail } from "../data/errors";
import type { DataPath, Path, Touch } from "../data/path";
import { type Data, frozenCopy, isPlain, put, valueAt } from "../data/values";
import type { Change } from "../tree/notify";
import type { CategoryPatch, Content, LeafPatch, Marks, Patch, Reason } from "./protocol";

export interface Leaf extends Marks {
  readonly kind: "value";
  readonly value: unknown;
  /** Set if all of its value is withheld. */
  readonly reason: Reason | undefined;
}

export interface Category extends Omit<CategoryPatch, "children" | "order"> {
  readonly children: Map<string, Copy>;
  /** Made when it is first asked for. */
  snapshot: Data | undefined;
}

export type Copy = Leaf | Category;

const REFUSALS = {
  secret: ["usage", "is a secret, which only the owner can read"],
  uncloneable: ["usage", "is not data that a port can carry, so only the owner can read it"],
  missing: ["required", "is required, and the owner lacks it"],
} as const;

export function refuse(reason: Reason, path: DataPath): never {
  const [code, message] = REFUSALS[reason];
  return fail(code, message, path);
}

/** Such a key throws when it is read, since its type promises a value. A spread or a loop passes it over. */
function guard(data: unknown, path: DataPath, reason: Reason): void {
  Object.defineProperty(data, path.at(-1) as string, { get: () => refuse(reason, path) });
}

/** Freezes in place, since a copy would lose the guards. */
function frozen(value: unknown): unknown {
  if (!Array.isArray(value) && !isPlain(value)) return frozenCopy(value);
  for (const [name, part] of Object.entries(value)) put(value as Data, name, frozen(part));
  return Object.freeze(value);
}

function leafOf({ value, withheld }: Content, path: Path): Pick<Leaf, "value" | "reason"> {
  for (const [inner, reason] of withheld) {
    if (!inner.length) return { value: undefined, reason };
    guard(valueAt(value, inner.slice(0, -1)), [...path, ...inner], reason);
  }
  return { value: frozen(value), reason: undefined };
}

/** A leaf's value, or a category's snapshot. */
export function readCopy(copy: Copy, path: DataPath): unknown {
  if (copy.kind === "value") return copy.reason ? refuse(copy.reason, path) : copy.value;
  if (copy.snapshot) return copy.snapshot;
  const data: Data = {};
  for (const [name, child] of copy.children) {
    if (child.kind === "value" && child.reason) guard(data, [...path, name], child.reason);
    else put(data, name, readCopy(child, [...path, name]));
  }
  copy.snapshot = Object.freeze(data);
  return data;
}

/** The values of the leaves at and beneath a node, and of its empty categories. */
function endsOf(copy: Copy, path: Path): { path: Path; value: unknown; isSet: boolean }[] {
  if (copy.kind === "value")
    return copy.reason ? [] : [{ path, value: copy.value, isSet: copy.value !== undefined }];
  const ends = [...copy.children].flatMap(([name, child]) => endsOf(child, [...path, name]));
  return ends.length ? ends : [{ path, value: readCopy(copy, path), isSet: false }];
}

/** What one patch has done. */
export class Patching {
  readonly changes: Change[] = [];
  readonly touches: Touch[] = [];
  /** The entries of overrides that have come or gone. Their changes lack the values that they inherit otherwise. */
  readonly overriding: { path: Path; hasArrived: boolean; changes: Change[] }[] = [];
  /** Counts what a snapshot shows. A new mark is not among it. */
  #alterations = 0;

  /** The node after the patch. A new one is silent, since its parent reports it. */
  apply(old: Copy | undefined, patch: Patch, path: Path): Copy {
    if (patch.kind === "value") return this.#leaf(old as Leaf | undefined, patch, path);
    const { children: patches, order, ...traits } = patch;
    const { children = new Map<string, Copy>(), snapshot } = (old ?? {}) as Partial<Category>;
    const before = this.#alterations;
    for (const [name, part] of patches) {
      const [count, had] = [this.changes.length, children.has(name)];
      this.#child(children, name, part, [...path, name], !old);
      if (old && traits.inherits.length && had !== children.has(name))
        this.overriding.push({
          path: [...path, name],
          hasArrived: !had,
          changes: this.changes.splice(count),
        });
    }
    for (const name of order ?? []) {
      const child = children.get(name) as Copy;
      children.delete(name);
      children.set(name, child);
      this.#alterations++;
    }
    this.touches.push({ path, isDeep: (old as Category | undefined)?.others !== traits.others });
    // What only inherits has no patch of its own.
    for (const [name, child] of children)
      if ((child as Partial<Category>).inherits?.length)
        this.touches.push({ path: [...path, name], isDeep: true });
    return { ...traits, children, snapshot: this.#alterations === before ? snapshot : undefined };
  }

  #leaf(old: Leaf | undefined, { content, ...marks }: LeafPatch, path: Path): Leaf {
    const leaf = { ...old, ...marks, ...(content && leafOf(content, path)) } as Leaf;
    if (content) this.#alterations++;
    this.touches.push({ path, isDeep: true });
    if (old && !Object.is(leaf.value, old.value))
      this.changes.push({ path, value: leaf.value, previous: old.value });
    return leaf;
  }

  #child(children: Map<string, Copy>, name: string, patch: Patch | null, path: Path, isQuiet: boolean): void {
    const old = children.get(name);
    const stays = old?.kind === patch?.kind;
    if (old && !stays) this.#moved(old, path, "previous");
    if (!patch) {
      children.delete(name);
      return;
    }
    const child = this.apply(stays ? old : undefined, patch, path);
    children.set(name, child);
    if (!isQuiet && !stays) this.#moved(child, path, "value");
  }

  /** As in a tree, a node that comes or goes is reported by its leaves that have values, if there are any. */
  #moved(copy: Copy, path: Path, side: "value" | "previous"): void {
    const ends = endsOf(copy, path);
    const set = ends.filter(({ isSet }) => isSet);
    this.touches.push({ path, isDeep: true });
    for (const end of set.length ? set : ends)
      this.changes.push({ path: end.path, value: undefined, previous: undefined, [side]: end.value });
    this.#alterations++;
  }
}
