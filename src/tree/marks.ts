import type { z } from "zod";
import { type FieldOptions, mark, markSecret } from "./zod";

/**
 * Keeps a value out of errors, warnings, `explain`, JSON and logs. `get`, `value` and `snapshot`
 * still return it. On a `z.object` it covers everything beneath.
 */
export function secret<S extends z.ZodType>(schema: S): S {
  return markSecret(schema);
}

/** Says how a key is loaded: `field(z.url(), { env: "DATABASE_URL" })`. */
export function field<S extends z.ZodType>(schema: S, options: FieldOptions): S {
  return mark(schema, options);
}
