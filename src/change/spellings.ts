import type { Located, LocatedMap } from "../data/located";
import { matcher } from "../data/spelling";
import { DIRECTIVES } from "../store/load/as-values";
import type { Key } from "./key";

/** Finds keys in the sections of one draft, which it may change. */
export class Spellings {
  /** For each section, its keys that are not spelled as they are declared. */
  readonly #respelled = new WeakMap<object, Map<string, string[]>>();

  /** The key that stands for a name. A file may have several, of which the last wins, so those become one. */
  onlyKeyFor(key: Key, section: LocatedMap, name: string): string {
    const others = this.#respelledIn(key, section).get(name);
    const keys = others
      ? [...section.value.keys()].filter((each) => each === name || others.includes(each))
      : [];
    const kept = keys.includes(name) ? name : (keys[0] ?? name);
    if (keys.length < 2) return kept;
    const joined = keys.map((each) => section.value.get(each) as Located).reduce(overlaid);
    for (const each of keys) if (each !== kept) section.value.delete(each);
    section.value.set(kept, joined);
    return kept;
  }

  #respelledIn({ section: declared }: Key, section: LocatedMap): Map<string, string[]> {
    let respelled = this.#respelled.get(section);
    if (respelled) return respelled;
    respelled = new Map();
    const match = matcher(declared?.shape ?? {});
    // Tuned: to match `$version` would fold all names of the root, at every save.
    for (const key of section.value.keys())
      if (!DIRECTIVES.includes(key) && match(key) !== key)
        respelled.set(match(key), [...(respelled.get(match(key)) ?? []), key]);
    this.#respelled.set(section, respelled);
    return respelled;
  }
}

/** What two spellings of one key hold together. */
export function overlaid(lower: Located, upper: Located): Located {
  if (lower.kind !== "map" || upper.kind !== "map") return upper;
  const value = new Map(lower.value);
  for (const [name, part] of upper.value) value.set(name, overlaid(value.get(name) ?? part, part));
  return { ...upper, value };
}
