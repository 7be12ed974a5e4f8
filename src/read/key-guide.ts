// Which declared path a key with dots in it spells, such as `"editor.tabSize"`.

import type { Path } from "../data/path";
import { matcher } from "../data/spelling";
import { nearMisses } from "../data/suggest";
import { type Data, MAX_NESTING } from "../data/values";
import { nestsObjects } from "../schema/inside";
import { memberOf, membersOf } from "../schema/members";
import { formsOf, partsOf } from "../schema/parts";
import { type Section, sectionOf, shapeOf } from "../schema/section";
import { isSchema } from "../schema/shape";

/** A key, taken apart at the dots between its names. */
export interface Split {
  /** As they are declared. */
  readonly names: Path;
  /** The same names as they were typed. */
  readonly typed: Path;
}

/** The shape of every single value, so that those share one guide. */
export const NO_KEYS = {};

const guides = new WeakMap<object, KeyGuide>();

/** What a schema says of the keys of one map. A union or a former path gives a map several shapes at once. */
export class KeyGuide {
  /** The declared name that a key means, or else the key. */
  readonly match: (key: string) => string;
  /** Whether it is a category, unless it lies in a leaf's value. */
  readonly isSection: boolean;
  /** Whether several keys of a file may each give a part of it. */
  readonly joinsParts: boolean;
  readonly #members: Data;
  /** How many dots its declared names have at most. */
  readonly #mostDots: number;
  // Tuned: each save asks for every key again. Only what is declared is kept, so data cannot fill these.
  readonly #declared = new Map<string | number, KeyGuide>();
  readonly #splits = new Map<string, Split>();
  #nearMiss: ((name: string) => string | undefined) | undefined;

  private constructor(private readonly shapes: readonly unknown[]) {
    this.#members = Object.fromEntries(shapes.flatMap((shape) => Object.entries(membersOf(shape))));
    const names = Object.keys(this.#members);
    this.#mostDots = names.reduce((most, name) => Math.max(most, name.split(".").length - 1), 0);
    this.match = matcher(this.#members);
    this.isSection = shapes.some((shape) => shape !== NO_KEYS && sectionOf(shape));
    this.joinsParts = this.isSection || names.length > 0;
  }

  /** For a schema, or a plain object of them. */
  static of(shape: object): KeyGuide {
    return KeyGuide.#cached(shape, () => [shape]);
  }

  /** For the top of a layer. It knows the former paths of keys too. */
  static ofRoot(root: Section): KeyGuide {
    const shape = shapeOf(root);
    return KeyGuide.#cached(root, () => [
      shape,
      ...(root.renames ?? []).map(([former, current]) =>
        former.reduceRight((inner, name) => ({ [name]: inner }), current.reduce(memberOf, shape)),
      ),
    ]);
  }

  static #cached(owner: object, shapes: () => readonly unknown[]): KeyGuide {
    const guide = guides.get(owner) ?? new KeyGuide(shapes());
    guides.set(owner, guide);
    return guide;
  }

  /** For the value of a key, or for a list's item. */
  at(name: string | number): KeyGuide {
    const known = this.#declared.get(name);
    if (known) return known;
    const parts = partsOf(this.shapes, name, "input").filter((part) => formsOf([part]).join() !== "scalar");
    const guide = parts.length > 1 ? new KeyGuide(parts) : KeyGuide.of(parts[0] ?? NO_KEYS);
    if (Object.hasOwn(this.#members, name)) this.#declared.set(name, guide);
    return guide;
  }

  /** For a key that is spelled as it is declared. */
  declared(key: string): KeyGuide | undefined {
    return Object.hasOwn(this.#members, key) ? this.at(key) : undefined;
  }

  /** Whether any key at or beneath it could spell a path, which takes one object in another. */
  get mayNest(): boolean {
    return this.shapes.some((shape) => (isSchema(shape) ? nestsObjects(shape) : shape !== NO_KEYS));
  }

  /** Whether a key means something as it stands: it is declared, or names an entry or a record's value. */
  takes(key: string): boolean {
    return partsOf(this.shapes, this.match(key), "input").length > 0;
  }

  /** The path that a key is read as. `undefined` if the key stays as it is. */
  split(key: string): Split | undefined {
    if (!key.includes(".")) return undefined;
    const split = this.#splits.get(key) ?? (this.takes(key) ? undefined : this.spelledBy(key));
    if (split) this.#splits.set(key, split);
    return split;
  }

  /** The declared path that a key spells, even if this map `takes` the key. */
  spelledBy(key: string): Split | undefined {
    const parts = key.split(".", MAX_NESTING + 1);
    return parts.length > MAX_NESTING ? undefined : this.#follow(parts);
  }

  /** The longest declared name goes first, so one that has a dot itself wins. */
  #follow(parts: Path): Split | undefined {
    for (let count = Math.min(parts.length, this.#mostDots + 1); count > 0; count--) {
      const typed = parts.slice(0, count).join(".");
      const name = this.match(typed);
      if (!Object.hasOwn(this.#members, name)) continue;
      if (count === parts.length) return { names: [name], typed: [typed] };
      const inner = this.at(name).#follow(parts.slice(count));
      if (inner) return { names: [name, ...inner.names], typed: [typed, ...inner.typed] };
    }
    return undefined;
  }

  /** How far an unknown key follows a declared path, if near misses count. `rest` is what is left of it. */
  closestTo(key: string): { readonly names: Path; readonly rest: Path; readonly guide: KeyGuide } {
    const parts = key.split(".", MAX_NESTING);
    const names: string[] = [];
    let guide: KeyGuide = this;
    for (const part of parts) {
      const name = guide.#meantBy(part);
      if (name === undefined) break;
      names.push(name);
      guide = guide.at(name);
    }
    return { names, rest: parts.slice(names.length), guide };
  }

  #meantBy(typed: string): string | undefined {
    const name = this.match(typed);
    if (Object.hasOwn(this.#members, name)) return name;
    this.#nearMiss ??= nearMisses(() => Object.keys(this.#members));
    return this.#nearMiss(typed);
  }
}
