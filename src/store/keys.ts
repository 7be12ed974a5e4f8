import type { Issue } from "../tree/errors";
import { type Located, type LocatedMap, originOf } from "../tree/located";
import { type DataPath, quote } from "../tree/path";
import { placed } from "../tree/slot";
import { fold, suggestion } from "../tree/suggest";

/** The one name that a key means, whatever its letter case, `-` or `_`. */
export function matchKey(key: string, names: Iterable<string>): string | undefined {
  const folded = fold(key);
  const fits = [...names].filter((name) => fold(name) === folded);
  return fits.includes(key) ? key : fits.length === 1 ? fits[0] : undefined;
}

/** `matchKey` against the keys of a shape, in constant time for each. */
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

/** The key of a map that stands for a declared name. */
export function keyFor(map: LocatedMap, name: string, shape: object): string | undefined {
  const match = matcher(shape);
  return map.value.has(name) ? name : [...map.value.keys()].find((key) => match(key) === name);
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
  // `{password:hunter2}` is one key to YAML, so what follows a separator may be a secret.
  const [head = ""] = key.split(/[:=\s]/, 1);
  const shown = head === key ? key : `${head}…`;
  const issue: Issue = {
    code: "unknown_key",
    path: [...path, shown],
    message: `unknown key${suggestion(head, Object.keys(shape))}`,
  };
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
