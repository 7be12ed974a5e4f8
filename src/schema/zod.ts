// zod's internals, for this folder alone. Schemas are told apart by their definitions, never by
// `instanceof`, because they may come from another copy of zod.

import type * as z from "zod";
import { config, globalRegistry, util } from "zod/v4/core";
import { isSchema, type Marks } from "./shape";

/** The parts of zod's definitions that we read. Which ones exist depends on `type`. */
export interface Def {
  readonly type: string;
  readonly conftree?: Marks;
  readonly checks?: z.core.$ZodCheck<unknown>[];
  readonly coerce?: boolean;
  readonly mode?: string;
  readonly partial?: boolean;
  readonly unionFallback?: boolean;
  readonly transform?: unknown;
  readonly defaultValue?: unknown;
  readonly discriminator?: string;
  readonly getter?: () => z.ZodType;
  readonly shape?: Record<string, z.ZodType>;
  readonly options?: z.ZodType[];
  readonly items?: z.ZodType[];
  readonly innerType?: z.ZodType;
  readonly catchall?: z.ZodType;
  readonly element?: z.ZodType;
  readonly keyType?: z.ZodType;
  readonly valueType?: z.ZodType;
  readonly catchValue?: (context: unknown) => unknown;
  readonly rest?: z.ZodType;
  readonly in?: z.ZodType;
  readonly out?: z.ZodType;
  readonly left?: z.ZodType;
  readonly right?: z.ZodType;
}

export function defOf(schema: z.ZodType): Def {
  return schema._zod.def as Def;
}

/** zod's own function for one schema. */
export type Run = z.ZodType["_zod"]["run"];

export function runOf(schema: z.ZodType): Run {
  return schema._zod.run;
}

/**
 * Parses, with `error` wording the issues. `safeParse` does the same, but copies its options on every
 * call, which costs several times as much as checking a number.
 */
export function parse(
  run: Run,
  input: unknown,
  error: z.core.$ZodErrorMap,
): { value: unknown; issues: ZodIssue[] } {
  const context = { async: false, error, reportInput: true };
  const result = run({ value: input, issues: [] }, context);
  if (result instanceof Promise) throw new Error("a schema must not be async");
  if (!result.issues.length) return result as { value: unknown; issues: [] };
  return {
    value: undefined,
    issues: result.issues.map((issue) => ({
      ...util.finalizeIssue(issue, context, config()),
      fixed: hasFixedMessage(issue),
      inst: issue.inst,
    })),
  };
}

/** Whether a schema takes a value. It words no issue, which costs far more than finding one. */
export function passes(schema: z.ZodType, input: unknown): boolean {
  const result = schema._zod.run({ value: input, issues: [] }, { async: false });
  return !(result instanceof Promise) && !result.issues.length;
}

/** A `fixed` message was written without a look at the value. `inst` is the check or the schema that has failed. */
export type ZodIssue = z.core.$ZodIssue & { readonly fixed?: boolean; readonly inst?: unknown };

/** Whether an issue's `params` were given with its refinement, and so without a look at the value. */
export function hasFixedParams(issue: object): boolean {
  const { params, inst } = issue as { params?: unknown; inst?: z.core.$ZodCustom };
  return params === inst?._zod.def.params;
}

function hasFixedMessage({ message, inst, schema }: z.core.$ZodRawIssue): boolean {
  // zod keeps a message that was given as text in a function without parameters.
  const maps = [inst, schema].map((owner) => (owner as z.ZodType | undefined)?._zod.def.error);
  return message === undefined && [...maps, config().customError].every((map) => !map?.length);
}

/** The schema that a wrapper hands its input to. */
export function innerOf(schema: z.ZodType): z.ZodType | undefined {
  const def = defOf(schema);
  // A lazy schema keeps what its getter gave; calling the getter again could build schemas for ever.
  return def.getter ? (schema as z.ZodLazy<z.ZodType>)._zod.innerType : (def.innerType ?? def.in);
}

/** The schema and all that it wraps, outermost first, down to the one that meets the input. */
export function wrappers(schema: z.ZodType): z.ZodType[] {
  const chain = [];
  for (let next: z.ZodType | undefined = schema; next; next = innerOf(next)) chain.push(next);
  return chain;
}

/** Where a search of schemas ends. A recursive schema that is built by a function never repeats itself. */
export const MOST_SCHEMAS = 10_000;

/** The usual types that have no schema inside. */
export const SCALARS = new Set(["number", "string", "boolean", "enum", "unknown"]);

/** Whether this is a scalar in a wrapper or two, as most leaves are, which spares a search of it. */
export function isScalar(value: unknown): boolean {
  if (!isSchema(value)) return false;
  const { type, innerType } = defOf(value);
  return innerType ? isScalar(innerType) : SCALARS.has(type);
}

/** What `describe` and `meta` have said of this very schema. */
export function ownMeta(schema: z.ZodType): object | undefined {
  // zod/mini has no such method. The method comes first, since an older copy of zod has a registry of its own.
  return typeof schema.meta === "function" ? schema.meta() : globalRegistry.get(schema);
}

/** Whether a check such as `.trim()` changes the value. */
export function overwrites({ checks }: Def): boolean {
  return checks?.some((check) => check._zod.def.check === "overwrite") ?? false;
}

/**
 * Whether a schema lets its key be absent although it refuses `undefined`, as `.exactOptional()` does.
 * zod leaves that to the object around it, which a category does not run.
 */
export function isExactOptional(schema: z.ZodType): boolean {
  // The outermost wrapper decides, so `.nonoptional()` or a transform makes the key required again.
  if (schema._zod.optout !== "optional") return false;
  const inner = innerOf(schema);
  if (schema._zod.traits.has("$ZodExactOptional")) return true;
  return inner ? isExactOptional(inner) : (defOf(schema).options?.some(isExactOptional) ?? false);
}
