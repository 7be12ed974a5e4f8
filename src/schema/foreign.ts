// Schemas of other libraries, and of zod 3. A valibot schema is a plain object, and would pass for a section.

import type { z } from "zod";
import { fail } from "../data/errors";
import type { DataPath } from "../data/path";
import { isPlain } from "../data/values";
import { isKnownBare } from "./describe";
import { isSchema } from "./shape";
import { defOf, innerOf, isScalar, MOST_SCHEMAS } from "./zod";

/** The library that made a schema which is not zod 4's. `undefined` for anything else. */
export function foreignMaker(value: unknown): string | undefined {
  if (isSchema(value)) return undefined;
  const { _def, safeParse, "~standard": standard } = Object(value);
  if (_def && typeof safeParse === "function") return "zod 3";
  return typeof standard?.validate === "function" ? String(standard.vendor) : undefined;
}

/** What is directly inside a shape: under the name of a key, or without one. */
function partsOf(shape: unknown): { named?: object | undefined; unnamed: unknown[] } {
  if (!isSchema(shape)) return { named: isPlain(shape) ? shape : undefined, unnamed: [] };
  const def = defOf(shape);
  const { catchall, element, keyType, valueType, rest, out, left, right, options = [], items = [] } = def;
  return {
    named: def.shape,
    unnamed: [innerOf(shape), catchall, element, keyType, valueType, rest, out, left, right, options, items]
      .flat()
      .filter(Boolean),
  };
}

/** Throws, naming the key, if any part of a shape is a schema that zod 4 did not make. */
export function refuseForeign(shape: unknown, path: DataPath = []): void {
  const found = new Map([[shape, path]]);
  for (const [next, at] of found) {
    const maker = foreignMaker(next);
    if (maker) fail("usage", `is a schema of ${maker}, but conftree needs zod 4 ("zod" or "zod/mini")`, at);
    if (found.size > MOST_SCHEMAS) continue;
    const { named = {}, unnamed } = partsOf(next);
    for (const [name, part] of Object.entries(named))
      if (!isKnownBare(part) && !isScalar(part) && !found.has(part)) found.set(part, [...at, name]);
    for (const part of unnamed) if (!found.has(part)) found.set(part, at);
  }
}

const checked = new WeakSet<object>();

/** The schema that a caller gave for one value. Throws unless it is zod 4's throughout. */
export function givenSchema(schema: unknown, path: DataPath): z.ZodType {
  if (isSchema(schema) && checked.has(schema)) return schema;
  refuseForeign(schema, path);
  if (!isSchema(schema)) fail("usage", "expected a zod 4 schema, such as z.int()", path);
  checked.add(schema);
  return schema;
}
