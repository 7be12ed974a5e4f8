// A zod schema goes in, and plain data about it comes out. The schemas inside it are described when
// somebody asks for them, so a recursive one is no trouble.

import type { z } from "zod";
import type { Marks } from "./shape";
import { converts, wrapperOf } from "./wrappers";
import { type Def, defOf, innerOf, overwrites, type Run, runOf, SCALARS } from "./zod";

/** What meets the input, beneath wrappers such as `optional`, `default` and transforms. */
export type Kind =
  | "string"
  | "number"
  | "bigint"
  | "boolean"
  | "date"
  | "null"
  | "choice"
  | "object"
  | "record"
  | "array"
  | "tuple"
  | "set"
  | "union"
  | "intersection"
  | "unknown"
  | "any"
  | "custom"
  | "other";

/** How a file holds a value. */
export type Form = "map" | "list" | "scalar" | "any";

export interface Preset {
  readonly isInput: boolean;
  value(): unknown;
  /** The last single value that it gave, and that its schema has taken as it is. */
  passed?: unknown;
}

export interface Description {
  readonly kind: Kind;
  readonly form: Form;
  /** An object's declared keys. */
  readonly members: Readonly<Record<string, z.ZodType>> | undefined;
  /** A tuple's items. */
  readonly items: readonly z.ZodType[];
  /** The schema of all further keys or items, if there may be any. */
  readonly rest: z.ZodType | undefined;
  /** The schema itself refuses further keys. */
  readonly strict: boolean;
  /** The schema of a record's keys. */
  readonly keys: z.ZodType | undefined;
  /** A loose record also takes keys that do not fit that schema. */
  readonly passesOtherKeys: boolean;
  /** A union's options, or an intersection's two sides. */
  readonly options: readonly z.ZodType[];
  /** The key that chooses among a union's options. */
  readonly discriminator: string | undefined;
  /** The values of an enum or a literal. */
  readonly choices: readonly unknown[];
  readonly coerces: boolean;
  readonly optional: boolean;
  readonly nullable: boolean;
  readonly isAsync: boolean;
  /** The outermost `.default()` or `.prefault()`. Its value may be a user's function, so it is read on demand. */
  readonly preset: Preset | undefined;
  /** Some wrapper is a `.default()`, whose value zod never checks. */
  readonly hasDefault: boolean;
  /** The innermost `.catch()`: the schema in it, and what stands in for an input that breaks that schema. */
  readonly fallback: { readonly inner: z.ZodType; value(input: unknown): unknown } | undefined;
  /** What a `z.preprocess` hands its result to. */
  readonly preprocessed: z.ZodType | undefined;
  /** The output is not what the members describe, but something made of it. */
  readonly converts: boolean;
  /** A check such as `.trim()` changes the value. */
  readonly overwrites: boolean;
  /** It is a category in a tree. Anything else is one leaf. */
  readonly isSection: boolean;
  /** It is a single value that at most has a default, or is optional or nullable, as most leaves are. So it holds no mark, and changes nothing. */
  readonly isBare: boolean;
  /** For a bare one whose wrappers check nothing: that of the schema in them, to which they hand all but `undefined` and `null`. */
  readonly innerRun: Run | undefined;
  readonly marks: Marks;
}

/** By zod's name for the type. */
const KINDS: Readonly<Record<string, readonly [Kind, Form]>> = {
  string: ["string", "scalar"],
  template_literal: ["string", "scalar"],
  number: ["number", "scalar"],
  bigint: ["bigint", "scalar"],
  boolean: ["boolean", "scalar"],
  date: ["date", "scalar"],
  null: ["null", "scalar"],
  enum: ["choice", "scalar"],
  literal: ["choice", "scalar"],
  object: ["object", "map"],
  record: ["record", "map"],
  array: ["array", "list"],
  tuple: ["tuple", "list"],
  set: ["set", "list"],
  union: ["union", "any"],
  intersection: ["intersection", "any"],
  unknown: ["unknown", "any"],
  any: ["any", "any"],
  custom: ["custom", "any"],
  transform: ["custom", "any"],
};

const BARE_WRAPPERS = new Set(["default", "optional", "nullable"]);
const NONE: readonly never[] = [];
const UNMARKED: Marks = {};

const descriptions = new WeakMap<z.ZodType, Description>();

/** What a schema is. It is worked out once. */
export function describe(schema: z.ZodType): Description {
  let description = descriptions.get(schema);
  if (!description) {
    description = describeAfresh(schema);
    descriptions.set(schema, description);
  }
  return description;
}

/** Whether a schema has been described, and `isBare`. Tuned: that is one lookup, where a visit to a schema is several reads from slow memory. */
export function isKnownBare(schema: unknown): boolean {
  return descriptions.get(schema as z.ZodType)?.isBare === true;
}

function describeAfresh(schema: z.ZodType): Description {
  const def = defOf(schema);
  const inner = innerOf(schema);
  if (!inner) return describeCore(schema, def);
  const description = describeAfresh(inner);
  const wrapper = wrapperOf(def);
  const isBare = description.isBare && BARE_WRAPPERS.has(def.type) && addsNothing(def);
  return Object.assign(description, wrapper.adds?.(def, description), {
    converts: description.converts || wrapper.converts === true,
    overwrites: description.overwrites || overwrites(def),
    isSection: description.isSection && wrapper.keepsSection === true,
    isBare,
    innerRun: isBare && !def.checks?.length ? description.innerRun : undefined,
    marks: def.conftree ? { ...description.marks, ...def.conftree } : description.marks,
  });
}

/** Whether this very schema has no mark, and no check that changes the value. */
function addsNothing(def: Def): boolean {
  return !def.conftree && !overwrites(def);
}

function describeCore(schema: z.ZodType, def: Def): Description {
  const [kind, form] = KINDS[def.type] ?? ["other", "scalar"];
  const strict = def.catchall !== undefined && defOf(def.catchall).type === "never";
  const { values } = schema._zod;
  const isBare = SCALARS.has(def.type) && addsNothing(def);
  return {
    kind,
    form,
    members: def.shape,
    items: def.items ?? NONE,
    rest: strict ? undefined : (def.valueType ?? def.element ?? def.rest ?? def.catchall),
    strict,
    keys: def.keyType,
    passesOtherKeys: def.mode === "loose",
    options: def.options ?? (def.left && def.right ? [def.left, def.right] : NONE),
    discriminator: def.discriminator,
    choices: values ? [...values] : NONE,
    coerces: def.coerce === true,
    optional: false,
    nullable: kind === "null",
    isAsync: false,
    preset: undefined,
    hasDefault: false,
    fallback: undefined,
    preprocessed: undefined,
    converts: converts(def),
    overwrites: overwrites(def),
    isSection: kind === "object",
    isBare,
    innerRun: isBare ? runOf(schema) : undefined,
    marks: def.conftree ?? UNMARKED,
  };
}

/** Whether a schema leaves the shape of its values to the data. */
export function isUntyped(schema: z.ZodType | undefined): boolean {
  const def = schema && defOf(schema);
  return def?.type === "unknown" || def?.type === "any";
}
