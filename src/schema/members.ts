// What a schema says of the inside of its values.

import type { z } from "zod";
import type { DataPath } from "../data/path";
import { own } from "../data/values";
import { type Description, describe } from "./describe";
import { holdsSecret } from "./inside";
import { isSchema } from "./shape";

/** The descriptions that a value may meet: one, or those of a union's or an intersection's parts. */
export function alternativesOf(schema: z.ZodType): Description[] {
  const description = describe(schema);
  return description.options.length ? description.options.flatMap(alternativesOf) : [description];
}

/** The keys that a shape declares. Where several options declare one, the first counts. */
export function membersOf(shape: unknown): Record<string, unknown> {
  if (!isSchema(shape)) return (shape ?? {}) as Record<string, unknown>;
  return (
    describe(shape).members ??
    Object.fromEntries(
      alternativesOf(shape)
        .reverse()
        .flatMap(({ members = {} }) => Object.entries(members)),
    )
  );
}

/** The shape of one key or item, declared or not. */
export function memberOf(shape: unknown, name: string | number): unknown {
  const declared = own(membersOf(shape), name);
  if (declared || !isSchema(shape)) return declared;
  return alternativesOf(shape)
    .map(({ items, rest }) => items[Number(name)] ?? rest)
    .find(Boolean);
}

/** Whether the keys of a value are a secret, or part of one. */
export function hidesKeys(shape: unknown): boolean {
  if (!isSchema(shape)) return false;
  const { marks, keys, options } = describe(shape);
  return marks.secret === true || (keys !== undefined && holdsSecret(keys)) || options.some(hidesKeys);
}

/** Whether the last name of a path is one that a shape declares, and no entry's. */
export function declaresPath(shape: unknown, path: DataPath): boolean {
  return Object.hasOwn(membersOf(path.slice(0, -1).reduce(memberOf, shape)), path.at(-1) as string);
}

export function schemaAt(shape: unknown, path: DataPath): z.ZodType | undefined {
  const found = path.reduce(memberOf, shape);
  return isSchema(found) ? found : undefined;
}

/** The shape whose keys flat names go by. For a `z.preprocess` that is the one behind it. */
export function namedShape<S>(shape: S): S | z.ZodType {
  return (isSchema(shape) && describe(shape).preprocessed) || shape;
}
