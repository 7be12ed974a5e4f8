// Lets a JSON Schema take `"editor.tabSize"` wherever a load does. Each such key refers to the nested one. They are
// patterns, so that an editor checks them without offering every key twice, and `properties` lists each key once.

import { type Data, isPlain } from "../data/values";

/** A part of the document, and the reference to it. */
type Part = readonly [json: Data, pointer: string];

/** The pattern that only this key fits. */
export function patternFor(key: string): string {
  return `^${key.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}$`;
}

/** A name as one step of a reference. */
export function stepFor(name: string): string {
  return encodeURIComponent(name.replaceAll("~", "~0").replaceAll("/", "~1"));
}

function partsUnder([json, pointer]: Part, keyword: string): [name: string, part: Part][] {
  return Object.entries(json[keyword] ?? {}).flatMap(([name, inner]) =>
    isPlain(inner) ? [[name, [inner, `${pointer}/${keyword}/${stepFor(name)}`]]] : [],
  );
}

function optionsOf(part: Part): Part[] {
  return ["anyOf", "allOf"].flatMap((keyword) => partsUnder(part, keyword).map(([, option]) => option));
}

/** Every declared path beneath a part, as dotted text. */
function pathsIn(part: Part): [key: string, pointer: string][] {
  const own = partsUnder(part, "properties").flatMap(([name, inner]): [string, string][] => [
    [name, inner[1]],
    ...pathsIn(inner).map(([key, pointer]): [string, string] => [`${name}.${key}`, pointer]),
  ]);
  return [...own, ...optionsOf(part).flatMap(pathsIn)];
}

/** Changes a schema, and those inside it, in place. */
export function allowDottedKeys(json: Data, pointer = "#"): void {
  const part: Part = [json, pointer];
  const inner = [...partsUnder(part, "properties").map(([, each]) => each), ...optionsOf(part)];
  for (const keyword of ["additionalProperties", "items"])
    if (isPlain(json[keyword])) inner.push([json[keyword], `${pointer}/${keyword}`]);
  for (const each of inner) allowDottedKeys(...each);
  if (json.additionalProperties !== false) return;
  const targets = new Map<string, Data[]>();
  for (const [key, $ref] of pathsIn(part))
    if (!Object.hasOwn(json.properties ?? {}, key)) targets.set(key, [...(targets.get(key) ?? []), { $ref }]);
  if (!targets.size) return;
  json.patternProperties = Object.fromEntries(
    Array.from(targets, ([key, anyOf]) => [patternFor(key), anyOf.length > 1 ? { anyOf } : anyOf[0]]),
  );
}
