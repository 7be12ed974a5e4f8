import * as z from "zod";
import { fail } from "../data/errors";
import { isPlain, mapValues } from "../data/values";
import { foreignMaker } from "./foreign";
import { isSchema } from "./shape";
import type { Schema, Shape } from "./types";

/** A shape as one schema. */
export type AsSchema<S> = S extends Schema ? S : z.ZodObject<{ [Name in keyof S]: AsSchema<S[Name]> }>;

export function asSchema(shape: unknown): z.ZodType {
  if (isSchema(shape)) return shape;
  // It is refused where it is declared, since only there is its key known.
  if (foreignMaker(shape)) return shape as z.ZodType;
  if (!isPlain(shape))
    fail("usage", "expected a zod 4 schema or an object of them, such as z.int().default(1)");
  return z.object(mapValues(shape, asSchema));
}

/** A category whose children are named by data, each of one shape: `tenants: entries({ plan: z.string() })`. */
export function entries<S extends Shape>(
  shape: S,
): z.ZodObject<Record<never, never>, z.core.$catchall<AsSchema<S>> & { entry: AsSchema<S> }> {
  // Built key by key, which the compiler cannot follow. `entry` exists only for it; see `Openness`.
  return z.object({}).catchall(asSchema(shape)) as never;
}
