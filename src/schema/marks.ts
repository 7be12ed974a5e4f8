import type { z } from "zod";
import { fail } from "../data/errors";
import { quote } from "../data/path";
import { foreignMaker } from "./foreign";
import { type FieldOptions, isSchema, type Marks } from "./shape";
import type { Schema } from "./types";
import { type Def, defOf } from "./zod";

/**
 * Keeps a value out of errors, warnings, `explain`, JSON and logs. `get`, `value` and `snapshot`
 * still return it. On a `z.object` it covers everything beneath.
 */
export function secret<S extends Schema>(schema: S): S {
  return markThroughout(schema, SECRET);
}

/** Says how a key is loaded: `field(z.url(), { env: "DATABASE_URL" })`. */
export function field<S extends Schema>(schema: S, options: FieldOptions): S {
  for (const flag of [options.argv ?? []].flat()) {
    if (!/^(--[^\s=-][^\s=]*|-[A-Za-z])$/.test(flag))
      fail("usage", `${quote(flag)} is no flag; write it as "--port" or "-p"`);
  }
  const { scopes = [] } = options;
  if (!Array.isArray(scopes) || scopes.some((name) => typeof name !== "string"))
    fail("usage", 'scopes takes a list of names, such as ["user"]');
  return mark(schema, options);
}

/** A copy of the schema with marks in its definition, where zod's own methods carry them along. */
export function mark<S extends Schema>(schema: S, marks: Marks, changes: Partial<Def> = {}): S {
  // It is refused where it is declared, since only there is its key known.
  if (foreignMaker(schema)) return schema;
  if (!isSchema(schema)) fail("usage", "expected a zod 4 schema, such as z.string() or z.object({})");
  checkMarks({ ...defOf(schema).conftree, ...marks });
  // Descriptors, because `shape` and `defaultValue` are getters.
  const def = Object.defineProperties(
    {},
    {
      ...Object.getOwnPropertyDescriptors(schema._zod.def),
      ...Object.getOwnPropertyDescriptors(changes),
      ...Object.getOwnPropertyDescriptors({ conftree: { ...defOf(schema).conftree, ...marks } }),
    },
  );
  return schema.clone(def as typeof schema.def, { parent: true });
}

export const EXPOSED_SECRET = "a secret cannot be exposed; expose the keys beside it one by one";

function checkMarks({ secret, exposed }: Marks): void {
  if (secret && exposed) fail("usage", EXPOSED_SECRET);
}

/** Marks that reach an object's members too, since `...shape`, `merge` and `unwrap` take those out of it. */
export interface DeepMarks {
  readonly marks: Marks;
  /** What an object or a wrapper itself gets, which the keys that `extend` adds then have too. */
  readonly outer: Marks;
  /** The marked copy of each schema, and of each such copy, so that a recursive shape ends. */
  readonly copies: WeakMap<z.ZodType, z.ZodType>;
}

const SECRET: DeepMarks = { marks: { secret: true }, outer: { secret: true }, copies: new WeakMap() };

export function markThroughout<S extends Schema>(schema: S, deep: DeepMarks): S {
  if (!isSchema(schema)) return mark(schema, deep.marks);
  const known = deep.copies.get(schema);
  if (known) return known as Schema as S;
  const { type, innerType, catchall } = defOf(schema);
  const changes = {
    ...(innerType && { innerType: markThroughout(innerType, deep) }),
    ...(catchall && { catchall: markThroughout(catchall, deep) }),
  };
  // Not read yet, since a member may refer to the very schema that is being declared.
  let members: Def["shape"];
  const get = (): Def["shape"] => {
    members ??= markedMembers(defOf(schema).shape ?? {}, deep);
    return members;
  };
  if (type === "object")
    Object.defineProperty(changes, "shape", { get, enumerable: true, configurable: true });
  const copy = mark(schema, type === "object" || innerType ? deep.outer : deep.marks, changes);
  deep.copies.set(schema, copy).set(copy, copy);
  return copy;
}

function markedMembers(shape: Record<string, z.ZodType>, deep: DeepMarks): Record<string, z.ZodType> {
  const members = {};
  for (const name of Object.keys(shape)) {
    const get = (): z.ZodType => markThroughout(shape[name] as z.ZodType, deep);
    Object.defineProperty(members, name, { get, enumerable: true, configurable: true });
  }
  return members;
}
