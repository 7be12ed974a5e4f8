// A key in a file stands for a declared name whatever its letter case, `-` or `_`.
import { fold } from "./suggest";

/** Finds the one name that a key means, whatever its letter case, `-` or `_`. Any other key stays as it is. */
export function matcher(shape: object): (key: string) => string {
  let folded: Map<string, string | undefined> | undefined;
  return (key) => {
    if (Object.hasOwn(shape, key)) return key;
    if (!folded) {
      folded = new Map();
      for (const name of Object.keys(shape))
        folded.set(fold(name), folded.has(fold(name)) ? undefined : name);
    }
    return folded.get(fold(key)) ?? key;
  };
}

/** The keys that stand for the names of a shape, by those names. A key that is spelled exactly wins. */
export function spellingsIn(keys: Iterable<string>, shape: object): Map<string, string> {
  const match = matcher(shape);
  const spellings = new Map<string, string>();
  for (const key of keys) {
    const name = match(key);
    if (key === name || !spellings.has(name)) spellings.set(name, key);
  }
  return spellings;
}

/** The one of some keys that stands for a declared name. `shape` has that name and its siblings. */
export function keyFor(
  keys: Iterable<string>,
  name: string,
  shape: object = { [name]: true },
): string | undefined {
  return spellingsIn(keys, shape).get(name);
}
