// Questions about a schema and all that is inside it, at any depth.

import * as z from "zod";
import { isKnownBare } from "./describe";
import { isSchema } from "./shape";
import { converts } from "./wrappers";
import { type Def, defOf, innerOf, isScalar, MOST_SCHEMAS, overwrites, SCALARS, wrappers } from "./zod";

/** The schemas directly inside a schema, under whatever names its definition has for them. */
function schemasIn(schema: z.ZodType): z.ZodType[] {
  const def = defOf(schema);
  // Reading a default would run the user's function.
  const fields = Object.keys(def).flatMap((key) => (key === "defaultValue" ? [] : def[key as keyof Def]));
  return [innerOf(schema), ...fields, ...Object.values(def.shape ?? {})].filter(isSchema);
}

function allInside(schema: z.ZodType): z.ZodType[] {
  const found = new Set([schema]);
  for (const next of found)
    if (found.size < MOST_SCHEMAS) for (const part of schemasIn(next)) found.add(part);
  return [...found];
}

/** Whether a search of a schema would be cut off, as for a recursive one that a function builds anew at each level. */
export function isEndless(schema: z.ZodType): boolean {
  return !isScalar(schema) && allInside(schema).length >= MOST_SCHEMAS;
}

/** A cached test of whether any schema inside a schema fits. No part of a bare one may. */
function anywhere(fits: (def: Def) => boolean | undefined): (schema: z.ZodType) => boolean {
  const answers = new WeakMap<z.ZodType, boolean>();
  return function test(schema): boolean {
    // Most leaves are a scalar in a wrapper or two, and need neither a search nor a cache.
    if (isKnownBare(schema)) return false;
    const { type, innerType } = defOf(schema);
    if (innerType || SCALARS.has(type)) {
      return Boolean(fits(defOf(schema))) || (isSchema(innerType) && test(innerType));
    }
    if (!answers.has(schema))
      answers.set(
        schema,
        allInside(schema).some((part) => fits(defOf(part))),
      );
    return answers.get(schema) as boolean;
  };
}

/** Whether any part of a value is marked secret. */
export const holdsSecret = /* @__PURE__ */ anywhere((def) => def.conftree?.secret);

/** Whether any part of a value is marked as fit for browsers. */
export const holdsExposed = /* @__PURE__ */ anywhere((def) => def.conftree?.exposed);

/** Whether any part of a value may be stored only in some scopes. */
export const holdsScoped = /* @__PURE__ */ anywhere((def) => def.conftree?.scopes !== undefined);
/** Whether `overrides()` has made any part of a schema. */
export const holdsOverrides = /* @__PURE__ */ anywhere((def) => def.conftree?.overrides !== undefined);

/** Whether `derived()` has made any part of a schema. */
export const holdsDerived = /* @__PURE__ */ anywhere((def) => def.conftree?.derive !== undefined);

/** Whether any part of a schema names a variable or a flag of its own. */
export const holdsOwnName = /* @__PURE__ */ anywhere((def) =>
  Boolean(def.conftree?.env || def.conftree?.argv),
);

/** The `scopes` of every part of a schema that has any. */
export function scopeLimitsIn(schema: z.ZodType): (readonly string[])[] {
  return holdsScoped(schema)
    ? allInside(schema)
        .map((part) => defOf(part).conftree?.scopes)
        .filter((limit) => limit !== undefined)
    : [];
}

/** Whether any part of the output may differ from the input. */
export const transforms = /* @__PURE__ */ anywhere((def) => converts(def) || overwrites(def));

/** Whether one part of a value can decide how another is read. */
export const partsInteract = /* @__PURE__ */ anywhere(
  (def) => converts(def) || overwrites(def) || ["union", "intersection", "catch"].includes(def.type),
);

/** Whether any part of a value is a path on the disk. */
export const holdsAnchor = /* @__PURE__ */ anywhere((def) => def.conftree?.anchor !== undefined);

const holdsObject = /* @__PURE__ */ anywhere((def) => def.type === "object");

/** Whether any object in a schema has another inside it. */
export const nestsObjects = /* @__PURE__ */ anywhere((def) =>
  Object.values(def.shape ?? {}).some((member) => !isSchema(member) || holdsObject(member)),
);

const holdsPipe = /* @__PURE__ */ anywhere(converts);

/** What a schema says of its output: itself, or the end of its pipe. `undefined` if it says nothing. */
export function outputOf(schema: z.ZodType): z.ZodType | undefined {
  if (!holdsPipe(schema)) return schema;
  const out = wrappers(schema)
    .map(defOf)
    .find((def) => def.out)?.out;
  const output = out && outputOf(out);
  return output && z.optional(z.nullable(output));
}
