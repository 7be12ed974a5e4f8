// node-config's `custom-environment-variables.*`: a tree like the configuration's, whose values name variables.

import { attemptAll, fail } from "../data/errors";
import { childOf, type Located, nest, originAt, originOf, type Place } from "../data/located";
import { formatPath, type Path } from "../data/path";
import { toBoolean } from "../data/text";
import { equal, own } from "../data/values";
import { type FormatName, formats } from "../formats/formats";
import { describe, isUntyped } from "../schema/describe";
import type { SourceContext } from "../store/source";
import type { Lookup } from "./interpolate";

/** One variable, and the key that it sets. */
export interface Mapping {
  readonly path: Path;
  readonly variable: string;
  /** The `__format`, where it was written. */
  readonly format?: Located | undefined;
}

const FORMATS: Readonly<Record<string, FormatName>> = {
  json: "json5",
  jsonc: "json5",
  json5: "json5",
  yaml: "yaml",
  yml: "yaml",
  toml: "toml",
};

export function mappingsIn(node: Located | undefined, path: Path = []): Mapping[] {
  if (!node) return [];
  const name = childOf(node, "__name") ?? node;
  if (path.length && typeof name.value === "string")
    return [{ path, variable: name.value, format: childOf(node, "__format") }];
  if (name !== node || node.kind !== "map")
    return fail("invalid", "expected a variable's name, or a section of them", path, originOf(name));
  return [...node.value].flatMap(([key, child]) => mappingsIn(child, [...path, key]));
}

function numberIn(text: string, { path }: Mapping, place: Place): number {
  const value = text.trim() ? Number(text) : Number.NaN;
  return Number.isNaN(value) ? fail("invalid", "expected a number", path, originAt(place)) : value;
}

/** node-config takes all but `true` for false, also `1` and `TRUE`. */
function booleanIn(text: string, { path }: Mapping, place: Place, context: SourceContext): boolean {
  const origin = originAt(place);
  const value = toBoolean(text.trim()) ?? fail("invalid", "expected true or false", path, origin);
  if (value && text !== "true")
    context.warn({
      code: "invalid",
      path,
      message: 'is read as true, which node-config read as false; write "true" or "false"',
      origin,
    });
  return value;
}

/**
 * Whether a text is not the number or boolean that both its `__format` and the schema ask for. The schema then
 * refuses it among the other keys' problems, which a source that throws would hide.
 */
function isForSchemaToRefuse(text: string, { path, format }: Mapping, context: SourceContext): boolean {
  const isBadNumber = format?.value === "number" && Number.isNaN(Number(text));
  const isBadBoolean = format?.value === "boolean" && toBoolean(text.trim()) === undefined;
  if (!isBadNumber && !isBadBoolean) return false;
  return context
    .fields()
    .some((field) => equal(field.path, path) && describe(field.schema).kind === format.value);
}

/** `undefined` if the text holds no value. */
function nodeOf(text: string, mapping: Mapping, context: SourceContext): Located | undefined {
  const { path, variable, format } = mapping;
  const place = { source: "env", name: variable };
  if (!format || isForSchemaToRefuse(text, mapping, context)) return { kind: "text", value: text, place };
  if (format.value === "number")
    return { kind: "scalar", value: numberIn(text, mapping, place), text, place };
  if (format.value === "boolean")
    return { kind: "scalar", value: booleanIn(text, mapping, place, context), place };
  const name = own(FORMATS, String(format.value)) as FormatName | undefined;
  if (!name)
    fail(
      "usage",
      `this __format cannot be read; use one of ${Object.keys(FORMATS).join(", ")}, number, boolean`,
      path,
      originOf(format),
    );
  const data = formats[name].parse(text, place);
  return data?.value === null ? undefined : data;
}

/** Text is for a schema to read. Without one it stays a string, as the program that read node-config expects. */
function keptAsString(found: readonly [Path, Located][], context: SourceContext): Located[] {
  const fields = context.fields(found.map(([path, node]) => nest(path, node)));
  const schemas = new Map(fields.map(({ path, schema }) => [formatPath(path), schema]));
  return found.map(([path, node]) => {
    const schema = schemas.get(formatPath(path));
    const isString = node.kind === "text" && (schema ? isUntyped(schema) : context.open);
    return nest(path, isString ? { ...node, kind: "scalar" } : node);
  });
}

/** A layer for each variable that is set and not empty. */
export function layersOfMappings(
  mappings: readonly Mapping[],
  lookup: Lookup,
  context: SourceContext,
): Located[] {
  const found: [Path, Located][] = [];
  attemptAll(mappings, (mapping) => {
    const text = lookup(mapping.variable);
    const node = text ? nodeOf(text, mapping, context) : undefined;
    if (node) found.push([mapping.path, node]);
  });
  return keptAsString(found, context);
}
