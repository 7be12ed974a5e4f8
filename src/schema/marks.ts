import type { z } from "zod";
import { fail } from "../data/errors";
import { quote } from "../data/path";
import type { FieldOptions, Marks } from "./shape";
import { type Def, defOf } from "./zod";

/**
 * Keeps a value out of errors, warnings, `explain`, JSON and logs. `get`, `value` and `snapshot`
 * still return it. On a `z.object` it covers everything beneath.
 */
export function secret<S extends z.ZodType>(schema: S): S {
  return markSecret(schema);
}

/** Says how a key is loaded: `field(z.url(), { env: "DATABASE_URL" })`. */
export function field<S extends z.ZodType>(schema: S, options: FieldOptions): S {
  for (const flag of [options.argv ?? []].flat()) {
    if (!/^(--[^\s=-][^\s=]*|-[A-Za-z])$/.test(flag))
      fail("usage", `${quote(flag)} is no flag; write it as "--port" or "-p"`);
  }
  return mark(schema, options);
}

/** A copy of the schema with marks in its definition, where zod's own methods carry them along. */
export function mark<S extends z.ZodType>(schema: S, marks: Marks, changes: Partial<Def> = {}): S {
  // Descriptors, because `shape` and `defaultValue` are getters.
  const def = Object.defineProperties(
    {},
    {
      ...Object.getOwnPropertyDescriptors(schema._zod.def),
      ...Object.getOwnPropertyDescriptors({ ...changes, conftree: { ...defOf(schema).conftree, ...marks } }),
    },
  );
  return schema.clone(def as S["def"], { parent: true });
}

const secretCopies = new WeakMap<z.ZodType, z.ZodType>();

/** Marks an object's members too, since `...shape`, `merge` and `unwrap` take them out of it. */
function markSecret<S extends z.ZodType>(schema: S): S {
  const { shape, innerType, catchall } = defOf(schema);
  const changes = {
    ...(shape && { shape: secretMembers(shape) }),
    ...(innerType && { innerType: markSecret(innerType) }),
    ...(catchall && { catchall: markSecret(catchall) }),
  };
  return mark(schema, { secret: true }, changes);
}

/** Getters and a cache, so that a recursive shape ends. */
function secretMembers(shape: Record<string, z.ZodType>): Record<string, z.ZodType> {
  const members = {};
  for (const name of Object.keys(shape)) {
    const get = (): z.ZodType => {
      const member = shape[name] as z.ZodType;
      const copy = secretCopies.get(member) ?? markSecret(member);
      secretCopies.set(member, copy);
      return copy;
    };
    Object.defineProperty(members, name, { get, enumerable: true, configurable: true });
  }
  return members;
}
