// Everything that conftree knows of zod's internals. Schemas are told apart by their definitions,
// never by `instanceof`, because they may come from another copy of zod.

import { z } from "zod";
import type { Path } from "../data/path";
import { type Data, isPlain, MAX_NESTING } from "../data/values";
import type { Hook } from "./transaction";

/** How a declared key is loaded. */
export interface FieldOptions {
  /** The leaf's environment variable, in place of the derived name. No prefix is added. */
  readonly env?: string;
  /** Appends each layer's array to those below it, instead of replacing them. */
  readonly append?: boolean;
  /** Earlier paths of this key, from the root. They still load, with a warning. */
  readonly formerly?: readonly Path[];
}

export interface Marks extends FieldOptions {
  readonly secret?: boolean;
  /** Follows the transactions of the whole tree, for a value that refers to others far from it. */
  readonly guard?: Hook;
}

/** The parts of zod's definitions that we read. Which ones exist depends on `type`. */
export interface Def {
  readonly type: string;
  readonly conftree?: Marks;
  readonly checks?: z.core.$ZodCheck<unknown>[];
  readonly coerce?: boolean;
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

export const anything: z.ZodType = z.unknown();

export function isSchema(value: unknown): value is z.ZodType {
  return typeof value === "object" && value !== null && "_zod" in value && "safeParse" in value;
}

export function defOf(schema: z.ZodType): Def {
  return schema._zod.def as Def;
}

/**
 * Parses, with `error` wording the issues. `safeParse` does the same, but copies its options on every
 * call, which costs several times as much as checking a number.
 */
export function parse(
  schema: z.ZodType,
  input: unknown,
  error: z.core.$ZodErrorMap,
): { value: unknown; issues: ZodIssue[] } {
  const context = { async: false, error };
  const result = schema._zod.run({ value: input, issues: [] }, context);
  if (result instanceof Promise) throw new Error("a schema must not be async");
  if (!result.issues.length) return result as { value: unknown; issues: [] };
  return {
    value: undefined,
    issues: result.issues.map((issue) => ({
      ...z.core.util.finalizeIssue(issue, context, z.config()),
      fixed: hasFixedMessage(issue),
      seen: issue.input,
    })),
  };
}

/** A `fixed` message was written without a look at the value. `seen` is what the check was given. */
export type ZodIssue = z.core.$ZodIssue & { readonly fixed?: boolean; readonly seen?: unknown };

function hasFixedMessage({ message, inst, schema }: z.core.$ZodRawIssue): boolean {
  // zod keeps a message that was given as text in a function without parameters.
  const maps = [inst, schema].map((owner) => (owner as z.ZodType | undefined)?._zod.def.error);
  return message === undefined && [...maps, z.config().customError].every((map) => !map?.length);
}

/** The values of an enum or a literal. */
export function choicesOf(schema: z.ZodType): unknown[] {
  return [...(schema._zod.values ?? [])];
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
export function markSecret<S extends z.ZodType>(schema: S): S {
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

function innerOf(schema: z.ZodType): z.ZodType | undefined {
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

/** The schema that meets the input, without `optional`, `default`, transforms and the like. */
export function coreOf(schema: z.ZodType): z.ZodType {
  const inner = innerOf(schema);
  return inner ? coreOf(inner) : schema;
}

/** The innermost `.catch()` among a schema's wrappers. */
export function catcherOf(schema: z.ZodType): Def | undefined {
  const inner = innerOf(schema);
  return inner && (catcherOf(inner) ?? (defOf(schema).catchValue && defOf(schema)));
}

export function marksOf(schema: z.ZodType): Marks {
  const inner = innerOf(schema);
  const marks = defOf(schema).conftree;
  return marks ? { ...(inner && marksOf(inner)), ...marks } : inner ? marksOf(inner) : {};
}

const SCALARS = new Set(["number", "string", "boolean", "enum", "unknown"]);

/** The schemas directly inside a schema, under whatever names its definition has for them. */
function partsOf(schema: z.ZodType): z.ZodType[] {
  const def = defOf(schema);
  // Reading a default would run the user's function.
  const fields = Object.keys(def).flatMap((key) => (key === "defaultValue" ? [] : def[key as keyof Def]));
  return [innerOf(schema), ...fields, ...Object.values(def.shape ?? {})].filter(isSchema);
}

/** A cached test of whether any schema inside a schema fits. */
function anywhere(fits: (def: Def) => boolean | undefined): (schema: z.ZodType) => boolean {
  const answers = new WeakMap<z.ZodType, boolean>();
  return function test(schema): boolean {
    // Most leaves are a scalar in a wrapper or two, and need neither a search nor a cache.
    const { type, innerType } = defOf(schema);
    if (innerType || SCALARS.has(type)) {
      return Boolean(fits(defOf(schema))) || (innerType !== undefined && test(innerType));
    }
    if (!answers.has(schema)) {
      const found = new Set([schema]);
      for (const next of found) {
        // A recursive schema that is built by a function never repeats itself.
        if (found.size < 10_000) for (const part of partsOf(next)) found.add(part);
      }
      answers.set(
        schema,
        [...found].some((part) => fits(defOf(part))),
      );
    }
    return answers.get(schema) as boolean;
  };
}

export const holdsSecret = anywhere((def) => def.conftree?.secret);

/** The wrappers that hand on what their inner schema gives. Any other may make something else of it. */
const TRANSPARENT = new Set([
  "optional",
  "nullable",
  "nonoptional",
  "default",
  "prefault",
  "catch",
  "readonly",
]);

function converts({ type, innerType }: Def): boolean {
  return type === "pipe" || type === "transform" || (innerType !== undefined && !TRANSPARENT.has(type));
}

export function overwrites({ checks }: Def): boolean {
  return checks?.some((check) => check._zod.def.check === "overwrite") ?? false;
}

export const transforms = anywhere((def) => converts(def) || overwrites(def));

/** What a schema says of its output: itself, or the end of its pipe. `undefined` if it says nothing. */
export function outputOf(schema: z.ZodType): z.ZodType | undefined {
  if (!holdsPipe(schema)) return schema;
  const out = wrappers(schema)
    .map(defOf)
    .find((def) => def.out)?.out;
  const output = out && outputOf(out);
  return output && z.optional(z.nullable(output));
}

const holdsPipe = anywhere(converts);

/** A schema that is a category, taken apart. */
export interface Section {
  readonly shape: Data;
  /** The schema of undeclared keys, if the category takes any. */
  readonly rest?: z.ZodType;
  /** The refinements alone, without the members' schemas. */
  readonly refinement?: z.ZodType;
  /** The outermost `default` or `prefault`. */
  readonly preset?: Def;
  readonly schema?: z.ZodType;
  /** For a root: the guards of all that is declared beneath it. */
  readonly guards?: readonly Hook[];
  /** It or an ancestor is marked secret. Known only once it is part of a tree. */
  readonly secret?: boolean;
}

/** The guards of a section's leaves, also of those that only data will bring. */
export function guardsIn(root: Section): Hook[] {
  const guards = new Set<Hook>();
  let level = [root];
  const seen = new Set<unknown>();
  for (let depth = 0; depth <= MAX_NESTING && level.length; depth++) {
    const members = level.flatMap(({ shape, rest }) => [...Object.values(shape), rest]);
    level = [];
    for (const member of members) {
      if (seen.has(member)) continue;
      seen.add(member);
      const section = sectionOf(member);
      const guard = isSchema(member) && marksOf(member).guard;
      if (section) level.push(section);
      else if (guard) guards.add(guard);
    }
  }
  return [...guards];
}

/** `undefined` for a leaf. `Members` in types.ts is the same rule for the compiler. */
export function sectionOf(schema: unknown): Section | undefined {
  if (!isSchema(schema)) return isPlain(schema) ? { shape: schema } : undefined;
  const defs = wrappers(schema).map(defOf);
  const { shape, catchall } = defs.at(-1) as Def;
  if (!shape || defs.some((def) => !/^(object|default|prefault|readonly)$/.test(def.type))) return undefined;
  const checks = defs.flatMap((def) => def.checks ?? []);
  return {
    shape,
    schema,
    rest: catchall && defOf(catchall).type !== "never" ? catchall : undefined,
    refinement: checks.length ? anything.check(...checks) : undefined,
    preset: defs.find((def) => def.type.endsWith("fault")),
  };
}
