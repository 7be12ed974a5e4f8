import type { Path } from "../data/path";
import { keyFor, spellingsIn } from "../data/spelling";
import { type Data, isPlain, own, put } from "../data/values";
import { UNDECLARED } from "../schema/section";
import type { CategoryNode } from "../tree/category";
import { sectionFor } from "../tree/state";

/** One section of the stored data, being changed under its keys' own spelling. */
export class StoredSection {
  readonly #data: Data;
  readonly #category: CategoryNode | undefined;
  readonly #sections = new Map<string, StoredSection>();
  #spellings: Map<string, string> | undefined;
  #hasLostKeys = false;
  #isKept = false;

  /** `category` is absent on the way to a former path, which the tree does not have. */
  constructor(data: Data, category: CategoryNode | undefined) {
    this.#data = data;
    this.#category = category;
  }

  /** Replaces the value at a path with a function of it. `undefined` is no value. The section at `keptDepth` is never tidied away. */
  change([name = "", ...rest]: Path, keptDepth: number, next: (stored: unknown) => unknown): void {
    const key = this.#keyOf(name);
    const stored = own(this.#data, key);
    if (rest.length && isPlain(stored)) {
      const section = this.#sectionAt(name, key, stored);
      section.#isKept ||= keptDepth === 1;
      section.change(rest, keptDepth - 1, next);
      return;
    }
    this.#sections.get(key)?.tidy();
    const value = next(rest.length ? undefined : stored);
    if (value === stored || (value === undefined && rest.length)) return;
    this.#sections.delete(key);
    if (value === undefined) this.#remove(key);
    else
      put(
        this.#data,
        key,
        rest.reduceRight<unknown>((inner, step) => ({ [step]: inner }), value),
      );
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

  #keyOf(name: string): string {
    if (Object.hasOwn(this.#data, name)) return name;
    const { shape } = this.#category ? sectionFor(this.#category) : UNDECLARED;
    if (this.#category?.children.has(name) && !Object.hasOwn(shape, name)) return name;
    if (!Object.hasOwn(shape, name))
      return keyFor(Object.keys(this.#data), name, { ...shape, [name]: true }) ?? name;
    this.#spellings ??= spellingsIn(Object.keys(this.#data), shape);
    return this.#spellings.get(name) ?? name;
  }

  #sectionAt(name: string, key: string, data: Data): StoredSection {
    const child = this.#category?.children.get(name);
    const section =
      this.#sections.get(key) ?? new StoredSection(data, child?.kind === "category" ? child : undefined);
    this.#sections.set(key, section);
    return section;
  }
}
