import type { Issue } from "../tree/errors";
import { type Located, type LocatedMap, originOf } from "../tree/located";
import { type DataPath, quote } from "../tree/path";
import { placed } from "../tree/slot";
import { fold, keySuggestion } from "../tree/suggest";

/** Finds the one name that a key means, whatever its letter case, `-` or `_`. Any other key stays as it is. */
function matcher(shape: object): (key: string) => string {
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

/** The values of several maps by key, low to high. Keys that `shape` declares take its spelling. */
export function gather(
  maps: readonly LocatedMap[],
  shape: object | undefined,
  path: DataPath,
  report: (issue: Issue, at: Located) => void,
): Map<string, Located[]> {
  const match = shape && matcher(shape);
  const gathered = new Map<string, Located[]>();
  for (const map of maps) {
    let respelled: Map<string, string> | undefined;
    for (const [key, found] of map.value) {
      const name = match ? match(key) : key;
      const node =
        name === key && !map.spelling ? found : { ...found, spelling: [...(map.spelling ?? path), key] };
      if (name !== key) {
        respelled ??= new Map();
        const twin = map.value.has(name) ? name : respelled.get(name);
        respelled.set(name, key);
        if (twin !== undefined) {
          const { line } = originOf(map.value.get(twin) as Located, true);
          const message = `is the same key as ${quote(twin)}${line ? ` on line ${line}` : ""}; keep one of them`;
          report(placed({ code: "invalid", path: [...path, name], message }, node), node);
        }
      }
      const layers = gathered.get(name);
      if (layers) layers.push(node);
      else gathered.set(name, [node]);
    }
  }
  return gathered;
}

export function unknownKey(path: DataPath, key: string, shape: object, at: Located): Issue {
  // A key may be a piece of a secret: YAML reads `{password:hunter2}` as one key, and `{password: a,b}` as two.
  const [head = ""] = key.split(/[:=\s]/, 1);
  const hint = keySuggestion(head, shape);
  const stray = !hint && (isBlank(at) || (at.kind === "text" && /^=*$/.test(at.value)));
  const shown = stray ? "…" : head === key ? key : `${head}…`;
  const issue: Issue = { code: "unknown_key", path: [...path, shown], message: `unknown key${hint}` };
  return placed(issue, { ...at, spelling: at.spelling && [...at.spelling.slice(0, -1), shown] });
}

/** `key:` with nothing after it, which as a section means no values. */
export function isBlank(node: Located): boolean {
  return node.kind === "scalar" && node.value === null && node.text === "";
}

/** The maps that merge: those above the last layer that is anything else. */
export function topMaps(layers: readonly Located[]): LocatedMap[] {
  const last = layers.findLastIndex((layer) => layer.kind !== "map" && !isBlank(layer));
  return layers.slice(last + 1).filter((layer) => layer.kind === "map");
}
