// Which names a path may go on with inside a value, and what it then finds. A "shape" is a schema, or a
// plain object of them. A union gives a part several shapes at once.

import type { z } from "zod";
import { isIndex } from "../data/path";
import { type Data, mapValues, own } from "../data/values";
import { describe, type Form } from "./describe";
import { holdsSecret, outputOf } from "./inside";
import { membersOf } from "./members";
import { anything, isSchema } from "./shape";
import { validate } from "./validate";

/** What `set` takes, or what `get` gives. They differ where a schema converts. */
export type Side = "input" | "output";

/** The shapes of one key or item. None if the name cannot be there. */
export function partsOf(shapes: readonly unknown[], name: string | number, side: Side): unknown[] {
  const parts = shapes.flatMap((shape) =>
    isSchema(shape) ? partsIn(shape, name, side) : [own(shape, name) ?? []].flat(),
  );
  // The options of a recursive union lead to the same parts, which would double at every level.
  return parts.length > 1 ? [...new Set(parts)] : parts;
}

function partsIn(schema: z.ZodType, name: string | number, side: Side): unknown[] {
  const { form, options, members, items, rest, kind, converts } = describe(schema);
  if (converts && side === "output") {
    const output = outputOf(schema);
    return output ? partsIn(output, name, side) : [anything];
  }
  if (options.length) return partsOf(options, name, side);
  if (form === "any") return [anything];
  if (form === "scalar" || kind === "set") return [];
  const part =
    form === "list"
      ? isIndex(name) && (items[Number(name)] ?? rest)
      : (own(members, name) ?? (takesKey(schema, name) && rest));
  return part ? [part] : [];
}

function takesKey(schema: z.ZodType, name: string | number): boolean {
  const { keys, passesOtherKeys } = describe(schema);
  if (!keys || passesOtherKeys) return true;
  const spellings = isIndex(name) || typeof name === "number" ? [String(name), Number(name)] : [name];
  return spellings.some((key) => validate(keys, key, true).success);
}

/** The names that some shapes declare. */
export function namesIn(shapes: readonly unknown[]): string[] {
  return shapes.flatMap((shape) => {
    const keys = isSchema(shape) ? describe(shape).keys : undefined;
    return keys && !holdsSecret(keys) ? describe(keys).choices.map(String) : Object.keys(membersOf(shape));
  });
}

/** The forms that a value of some shapes may have. */
export function formsOf(shapes: readonly unknown[]): Form[] {
  return shapes.flatMap((shape) => {
    if (!isSchema(shape)) return "map";
    const { options, form } = describe(shape);
    return options.length ? formsOf(options) : form;
  });
}

/** A copy of a list or an object, with each part changed by a function that gets the part's input shapes. */
export function mapParts(
  shapes: readonly unknown[],
  collection: unknown[] | Data,
  change: (shapes: readonly unknown[], part: unknown) => unknown,
): unknown {
  const inner = (part: unknown, name: string | number): unknown =>
    change(partsOf(shapes, name, "input"), part);
  return Array.isArray(collection) ? collection.map(inner) : mapValues(collection, inner);
}
