// node-config's `custom-environment-variables.*`: a tree like the configuration's, whose values name variables.

import { ConfigError, fail } from "../../data/errors";
import { childOf, type Located, nest, originAt, originOf, type Place } from "../../data/located";
import { formatPath, type Path, quote } from "../../data/path";
import { suggestion } from "../../data/suggest";
import { toBoolean } from "../../data/text";
import { own } from "../../data/values";
import { type FormatName, formats } from "../../formats/formats";
import { isUntyped } from "../../schema/describe";
import type { SourceContext } from "../../store/source";
import type { Lookup } from "../variables/interpolate";
import { orRefuse } from "./node-config-issues";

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

/** A misspelt `__format` would otherwise leave the value as text, without a word. */
function warnOfOtherKeys(node: Located, path: Path, context: SourceContext): void {
  if (node.kind !== "map") return;
  for (const [key, child] of node.value) {
    if (key === "__name" || key === "__format") continue;
    const message = `${quote(key)} is not read beside __name${suggestion(key, ["__format"])}`;
    context.warn({ code: "unknown_key", path, message, origin: originOf(child) });
  }
}

export function mappingsIn(node: Located | undefined, context: SourceContext, path: Path = []): Mapping[] {
  if (!node) return [];
  const name = childOf(node, "__name") ?? node;
  if (path.length && typeof name.value === "string") {
    warnOfOtherKeys(node, path, context);
    return [{ path, variable: name.value, format: childOf(node, "__format") }];
  }
  if (name !== node || node.kind !== "map")
    return fail("invalid", "expected a variable's name, or a section of them", path, originOf(name));
  return [...node.value].flatMap(([key, child]) => mappingsIn(child, context, [...path, key]));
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

/** `undefined` if the text holds no value. */
function nodeOf(text: string, mapping: Mapping, context: SourceContext): Located | undefined {
  const { path, variable, format } = mapping;
  const place = { source: "env", name: variable };
  if (!format) return { kind: "text", value: text, place };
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
  try {
    const data = formats[name].parse(text, place);
    return data?.value === null ? undefined : data;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const lead = `expected ${format.value}, as its __format says`;
    throw new ConfigError(
      error.issues.map((issue) => ({ ...issue, path, message: `${lead}: ${issue.message}` })),
    );
  }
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
  for (const mapping of mappings) {
    const text = lookup(mapping.variable);
    const node = text ? orRefuse(() => nodeOf(text, mapping, context), context) : undefined;
    if (node) found.push([mapping.path, node]);
  }
  return keptAsString(found, context);
}
