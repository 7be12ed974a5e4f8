// Between Ajv and us: compiling a JSON Schema, data in the form that Ajv takes, and its errors as zod's issues.

import type { ErrorObject, ValidateFunction } from "ajv";
import type { z } from "zod";
import type { Path } from "../data/path";
import { keySuggestion } from "../data/suggest";
import { type Data, isPlain, mapValues } from "../data/values";

/** Turns a JSON Schema into its check, and throws if it is malformed. */
export type CompileSchema = (schema: Data) => ValidateFunction;

const AJV_OPTIONS = {
  strict: false,
  allErrors: true,
  verbose: true,
  validateSchema: false,
  validateFormats: false,
  logger: false,
} as const;

/** Loads Ajv for the draft that a `$schema` names. Any draft but 2020's is read as 2019's. */
export async function compilerFor(draft: unknown): Promise<CompileSchema> {
  const { default: Ajv } = await (String(draft).includes("2020")
    ? import("ajv/dist/2020.js")
    : import("ajv/dist/2019.js"));
  return (schema) => {
    try {
      return new Ajv(AJV_OPTIONS).compile(schema);
    } catch {
      // Many schemas escape more in a pattern than Unicode mode allows.
      return new Ajv({ ...AJV_OPTIONS, unicodeRegExp: false }).compile(schema);
    }
  };
}

/** The names in a JSON pointer, such as `/a/b` or `#/a/b`. */
export function pointerPath(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** A copy in which big integers are numbers, as Ajv needs them. Other scalars go through `change`. */
export function forAjv(
  value: unknown,
  change = (scalar: unknown, _: Path) => scalar,
  path: Path = [],
): unknown {
  const inner = (item: unknown, name: string | number): unknown => forAjv(item, change, [...path, `${name}`]);
  if (Array.isArray(value)) return value.map(inner);
  if (isPlain(value)) return mapValues(value, inner);
  return typeof value === "bigint" ? Number(value) : change(value, path);
}

/** One of Ajv's errors, at the key that it is about. */
export function issueFromAjv(error: ErrorObject): Parameters<z.RefinementCtx["addIssue"]>[0] {
  const { keyword, params, message, parentSchema } = error;
  const path = pointerPath(error.instancePath);
  const unknownKey: string | undefined = params.additionalProperty ?? params.unevaluatedProperty;
  if (unknownKey !== undefined) {
    const hint = keySuggestion(unknownKey, parentSchema?.properties ?? {});
    return { code: "unrecognized_keys", keys: [unknownKey], path, message: `unknown key${hint}` };
  }
  if (keyword === "required")
    return { code: "custom", path: [...path, params.missingProperty], message: "required" };
  // The values that a secret may have are secret too.
  if (keyword === "enum" && !parentSchema?.writeOnly)
    return { code: "custom", path, message: `${message}: ${JSON.stringify(params.allowedValues)}` };
  return { code: "custom", path, message };
}
