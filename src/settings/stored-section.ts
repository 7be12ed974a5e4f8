import type { Path } from "../data/path";
import { keyFor, spellingsIn } from "../data/spelling";
import { type Data, isPlain, own, put } from "../data/values";
import { type Section, sectionOf, UNDECLARED } from "../schema/section";

/** How a path is followed. */
export interface Way {
  /** How many of its last names lie within an entry. That entry's section stays, even if it is emptied. */
  readonly namesInEntry?: number | undefined;
  /** It is a path that a key once had, whose names the schema no longer declares. */
  readonly isFormer?: boolean;
}

/** One section of the stored data, being changed under its keys' own spelling. */
export class StoredSection {
  readonly #data: Data;
  readonly #declared: Section | undefined;
  readonly #sections = new Map<string, StoredSection>();
  #spellings: Map<string, string> | undefined;
  #hasLostKeys = false;
  #isKept = false;

  /** `declared` is absent where the schema says nothing, as on the way to a former path. */
  constructor(data: Data, declared: Section | undefined) {
    this.#data = data;
    this.#declared = declared;
  }

  /**
   * Replaces the value at a path with a function of it. `undefined` is no value. Returns `false` if a section
   * on the way has taken the place of other data.
   */
  change([name = "", ...rest]: Path, way: Way, next: (stored: unknown) => unknown): boolean {
    const key = this.#keyOf(name, way);
    const stored = own(this.#data, key);
    if (rest.length && isPlain(stored)) {
      const section = this.#sectionAt(name, key, stored);
      section.#isKept ||= rest.length === way.namesInEntry;
      return section.change(rest, way, next);
    }
    this.#sections.get(key)?.tidy();
    const value = next(rest.length ? undefined : stored);
    if (value === stored || (value === undefined && rest.length)) return true;
    this.#sections.delete(key);
    if (value === undefined) this.#remove(key);
    else
      put(
        this.#data,
        key,
        rest.reduceRight<unknown>((inner, step) => ({ [step]: inner }), value),
      );
    return !rest.length || stored === undefined || stored === null;
  }

  /** Removes the sections that the changes have emptied. */
  tidy(): void {
    for (const [key, section] of this.#sections) {
      section.tidy();
      if (section.#hasLostKeys && !section.#isKept && !Object.keys(section.#data).length) this.#remove(key);
    }
  }

  #remove(key: string): void {
    delete this.#data[key];
    this.#hasLostKeys = true;
  }

  /** An entry's name is as typed, so `Acme` and `acme` are two. */
  #keyOf(name: string, { isFormer }: Way): string {
    if (Object.hasOwn(this.#data, name)) return name;
    const { shape } = this.#declared ?? UNDECLARED;
    if (!Object.hasOwn(shape, name))
      return (isFormer && keyFor(Object.keys(this.#data), name, { ...shape, [name]: true })) || name;
    this.#spellings ??= spellingsIn(Object.keys(this.#data), shape);
    return this.#spellings.get(name) ?? name;
  }

  #sectionAt(name: string, key: string, data: Data): StoredSection {
    const member = own(this.#declared?.shape, name) ?? this.#declared?.rest;
    const section = this.#sections.get(key) ?? new StoredSection(data, sectionOf(member));
    this.#sections.set(key, section);
    return section;
  }
}
