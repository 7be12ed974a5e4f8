import { failAt, type Located, type LocatedMap } from "../data/located";
import type { Formula, Scope } from "../data/reference";
import { keyFor, matcher } from "../data/spelling";
import { expand } from "../data/text";

export const NO_SECTION = "expected a section of keys, not a single value or a list";

/** A formula that gives an object, as a map with one formula for each key of a shape. */
export function partsOfFormula(node: Located, shape: object): LocatedMap {
  const { reference, ...position } = node;
  const whole = reference?.formula as Formula;
  const partFor = (name: string, index: number): [string, Located] => {
    const compute = (scope: Scope): Located | undefined => {
      const result = whole.compute(scope);
      if (!result || result.value === "") return undefined;
      const map = expand("map", result);
      if (map?.kind !== "map") failAt(node.place, node.offset, NO_SECTION, "invalid");
      // Another section may well have more keys.
      const isOtherKey = result.kind === "map" && reference?.text !== undefined;
      if (index === 0 && !isOtherKey) reportUnknown(map, shape, scope);
      const part = map.value.get(keyFor(map.value.keys(), name, shape) ?? name);
      return part && { ...part, reference: scope.at.reference };
    };
    return [name, { ...node, reference: { ...reference, formula: { ...whole, compute } } }];
  };
  return { ...position, kind: "map", value: new Map(Object.keys(shape).map(partFor)) };
}

function reportUnknown({ value, place }: LocatedMap, shape: object, scope: Scope): void {
  const match = matcher(shape);
  for (const key of value.keys()) {
    const path = [...scope.path.slice(0, -1), place.secret ? "…" : key];
    if (!Object.hasOwn(shape, match(key))) scope.warn({ code: "unknown_key", path, message: "unknown key" });
  }
}
