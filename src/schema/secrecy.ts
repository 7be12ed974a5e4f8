import type { DataPath } from "../data/path";
import { HIDDEN } from "../data/show";
import { fold } from "../data/suggest";
import { equal, isPlain, jsonForm, mapValues, own } from "../data/values";
import { describe } from "./describe";
import { holdsSecret } from "./inside";
import { hidesKeys } from "./members";
import { namesIn, partsOf } from "./parts";
import { isSchema } from "./shape";

/** What is secret in one part of a value. In doubt, as under a transform or in a union, it is all of it. */
export class Secrecy {
  // Each is worked out once, since a walk asks for every key.
  private namesByKey: Map<string, string[]> | undefined;
  private hiddenByKey: Map<string, DataPath[]> | undefined;
  private isAll: boolean | undefined;

  /** `hidden` holds the paths from here that are secret whatever the shapes say. */
  constructor(
    private readonly shapes: readonly unknown[],
    private readonly hidden: readonly DataPath[],
  ) {}

  /** Whether anything here is secret. */
  get any(): boolean {
    return this.hidden.length > 0 || this.shapes.some((shape) => isSchema(shape) && holdsSecret(shape));
  }

  /** Whether even the keys here are secret. */
  get all(): boolean {
    const isOpaque = (shape: unknown): boolean => hidesKeys(shape) || (this.any && convertsWhole(shape));
    this.isAll ??= this.hidden.some((path) => !path.length) || this.shapes.some(isOpaque);
    return this.isAll;
  }

  at(name: string | number): Secrecy {
    if (!this.any) return this;
    // A lower layer may spell a key in its own way.
    const folded = fold(String(name));
    this.namesByKey ??= byFoldedKey(namesIn(this.shapes), (declared) => declared);
    this.hiddenByKey ??= byFoldedKey(this.hidden, ([first]) => first);
    const keys = new Set([name, ...(this.namesByKey.get(folded) ?? [])]);
    const shapes = new Set([...keys].flatMap((key) => partsOf(this.shapes, key, "input")));
    if (this.all || !shapes.size) return ALL_SECRET;
    const hidden = this.hiddenByKey.get(folded) ?? [];
    return new Secrecy(
      [...shapes],
      hidden.map((path) => path.slice(1)),
    );
  }

  /** The same as `at`, for each name of a path. */
  within(path: DataPath): Secrecy {
    return path.reduce<Secrecy>((outer, name) => outer.at(name), this);
  }

  /** A copy of a value with `"[secret]"` for each secret part. */
  redact(value: unknown): unknown {
    if (value === undefined || !this.any) return value;
    if (this.all) return HIDDEN;
    if (Array.isArray(value)) return value.map((item, index) => this.at(index).redact(item));
    if (isPlain(value)) return mapValues(value, (item, name) => this.at(name).redact(item));
    return value === null ? value : HIDDEN;
  }

  /** The way back: each `"[secret]"` gives way to what the `current` value has there. Without one, it is the same value. */
  unhide(value: unknown, current: () => unknown): unknown {
    if (!this.any) return value;
    if (value === HIDDEN) return current();
    if (!Array.isArray(value) && !isPlain(value)) return value;
    const restored = Array.isArray(value)
      ? value.map((item, index) => this.at(index).unhide(item, () => this.itemLike(value, index, current())))
      : mapValues(value, (item, name) => this.at(name).unhide(item, () => own(current(), name)));
    return Object.keys(value).every((name) => own(restored, name) === own(value, name)) ? value : restored;
  }

  /** An item is known again by what it shows. One that was edited is taken to be the one in its place, if none came or went. */
  private itemLike(items: readonly unknown[], index: number, current: unknown): unknown {
    if (!Array.isArray(current)) return undefined;
    const shows = (item: unknown): boolean =>
      equal(jsonForm(this.at(index).redact(item)), jsonForm(items[index]));
    const isSameLength = current.length === items.length;
    if (isSameLength && shows(current[index])) return current[index];
    const alike = current.filter(shows);
    if (alike.length === 1) return alike[0];
    return isSameLength ? current[index] : undefined;
  }
}

export const NO_SECRET = /* @__PURE__ */ new Secrecy([], []);
export const ALL_SECRET = /* @__PURE__ */ new Secrecy([], [[]]);

function byFoldedKey<T>(items: readonly T[], keyOf: (item: T) => unknown): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = fold(String(keyOf(item)));
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

function convertsWhole(shape: unknown): boolean {
  if (!isSchema(shape)) return false;
  const { converts, overwrites, options } = describe(shape);
  return converts || overwrites || options.some(convertsWhole);
}
