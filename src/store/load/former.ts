import type { Issue } from "../../data/errors";
import { type Located, nest, originOf } from "../../data/located";
import { formatPath, type Path, startsWith } from "../../data/path";
import { keyFor } from "../../data/spelling";
import type { Rename } from "../../schema/section";

/** The value at a path, and a copy of the layer without it and without the sections that it empties. */
function extract(layer: Located, [name, ...rest]: Path): [found: Located, remainder?: Located] | undefined {
  if (name === undefined) return [layer];
  if (layer.kind !== "map") return undefined;
  const key = keyFor(layer.value.keys(), name);
  const inner = key === undefined ? undefined : extract(layer.value.get(key) as Located, rest);
  if (key === undefined || !inner) return undefined;
  const value = new Map(layer.value);
  if (inner[1]) value.set(key, inner[1]);
  else value.delete(key);
  return [inner[0], value.size ? { ...layer, value } : undefined];
}

/** Moves values from former paths to a layer of their own, just below, so that the current path wins. */
export function relocate(
  layers: readonly Located[],
  renames: readonly Rename[],
  warnings: Issue[],
): Located[] {
  return layers.flatMap((layer) => {
    const moved: Located[] = [];
    let remainder: Located | undefined = layer;
    for (const [former, current] of renames) {
      const parts: ReturnType<typeof extract> = remainder && extract(remainder, former);
      // Where a value has become a section, a map at the former path is that section.
      if (!parts || (parts[0].kind === "map" && startsWith(current, former))) continue;
      const message = `is now called ${formatPath(current)}`;
      warnings.push({ code: "renamed", path: former, message, origin: originOf(parts[0], true) });
      moved.push(nest(current, { ...parts[0], spelling: former }));
      remainder = parts[1];
    }
    return remainder ? [...moved, remainder] : moved;
  });
}
