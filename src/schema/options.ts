// A process that has just started takes milliseconds to build a zod object of a dozen options, and to compile its parser.
// So each option that is given is checked by its own schema, and the whole object is built only to word a mistake.

import * as z from "zod";
import { type OptionTable, shapeOfTable } from "../../schemas/options";
import { isPlain } from "../data/values";
import { checkOptions, fits } from "./validate";

const built = new WeakMap<object, z.ZodType>();

function schemaBy(build: () => z.ZodType): z.ZodType {
  const schema = built.get(build) ?? build();
  built.set(build, schema);
  return schema;
}

/** Throws unless a function's options fit their table. */
export function checkByTable(table: OptionTable, options: unknown, secret = false): void {
  const isRight = ([name, value]: [string, unknown]): boolean =>
    Object.hasOwn(table, name) && fits(schemaBy(table[name] as () => z.ZodType), value);
  if (isPlain(options) && Object.entries(options).every(isRight)) return;
  checkOptions(z.strictObject(shapeOfTable(table)), options, secret);
}
