import type { z } from "zod";
import { mapValues } from "../data/values";
import { describe } from "./describe";
import { holdsOwnName } from "./inside";
import { mark } from "./marks";
import { isSchema } from "./shape";
import { type Def, defOf } from "./zod";

/**
 * A schema without the variables and flags that `field` has named in it, for a second use in which they would set
 * both keys. `env: false` stays. `copies` ends a recursive shape.
 */
export function withoutOwnNames(schema: z.ZodType, copies = new Map<z.ZodType, z.ZodType>()): z.ZodType {
  if (!isSchema(schema) || !holdsOwnName(schema)) return schema;
  const known = copies.get(schema);
  if (known) return known;
  const { innerType, shape } = defOf(schema);
  const changes = innerType ? { innerType: withoutOwnNames(innerType, copies) } : {};
  let members: Def["shape"];
  const get = (): Def["shape"] => {
    members ??= mapValues(shape ?? {}, (member) => withoutOwnNames(member as z.ZodType, copies));
    return members;
  };
  if (shape) Object.defineProperty(changes, "shape", { get, enumerable: true, configurable: true });
  const env = describe(schema).marks.env === false ? false : undefined;
  const copy = mark(schema, { env, argv: undefined }, changes);
  copies.set(schema, copy);
  return copy;
}
