import type * as z from "zod";
import { fail } from "../data/errors";
import type { DataPath, Path } from "../data/path";
import type { Formula } from "../data/reference";
import { mapValues, own } from "../data/values";
import { inputFor } from "../schema/defaults";
import { describe } from "../schema/describe";
import { transforms } from "../schema/inside";
import { mark } from "../schema/marks";
import { isSchema } from "../schema/shape";
import type { Schema } from "../schema/types";
import type { CategoryNode } from "../tree/category";
import { computed } from "./computed";
import { References } from "./hook";

/** Reads a key by its path from the root, as `get` does on a tree. */
export type Get = <T = unknown>(...path: DataPath) => T;

function guard(root: object): object {
  return new References(root as CategoryNode);
}

/**
 * A key whose default is computed from other keys, and follows them:
 * `derived(z.string(), (get) => get<string>("db", "host"))`. A source or a write can override it.
 * `path` is the key's own, which in `entries` tells the entry.
 */
export function derived<S extends Schema>(
  schema: S,
  compute: (get: Get, path: Path) => z.input<S> | z.output<S>,
): z.ZodDefault<S> {
  if (typeof compute !== "function") fail("usage", "derived takes a schema and a function of `get`");
  // To the compiler it has a default, as it has to its users.
  return derive(schema, compute) as never;
}

function derive(schema: Schema, compute: (get: Get, path: Path) => unknown): Schema {
  const { isSection, members = {}, rest } = isSchema(schema) ? describe(schema) : {};
  if (!isSection)
    return mark(schema, { derive: { formula: formulaFor(schema as z.ZodType, compute), guard } });
  if (rest || !("extend" in schema))
    fail("usage", "derived takes a value or a bare z.object; for another section, derive its keys");
  const shape = mapValues(members, (member, name) =>
    derive(member as Schema, (get, path) => own(compute(get, path.slice(0, -1)), name)),
  );
  return mark(schema, {}, { shape: shape as Record<string, z.ZodType> });
}

function formulaFor(schema: z.ZodType, compute: (get: Get, path: Path) => unknown): Formula {
  return {
    inputs: [],
    compute: (scope) =>
      computed(scope, (read) => {
        const get = (...path: DataPath): unknown => {
          const value = read(path);
          if (value === undefined) scope.checkPath(path);
          return value;
        };
        const value = compute(get as Get, scope.path as Path);
        return transforms(schema) ? (inputFor(schema, value) ?? value) : value;
      }),
  };
}
