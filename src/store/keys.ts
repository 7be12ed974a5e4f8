import type { Issue } from "../data/errors";
import { isBlank, type Located, type LocatedMap, originOf, placed } from "../data/located";
import { type DataPath, quote } from "../data/path";
import { matcher } from "../data/spelling";
import { keySuggestion } from "../data/suggest";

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

/** The maps that merge: those above the last layer that is anything else. */
export function topMaps(layers: readonly Located[]): LocatedMap[] {
  const last = layers.findLastIndex((layer) => layer.kind !== "map" && !isBlank(layer));
  return layers.slice(last + 1).filter((layer) => layer.kind === "map");
}
