import * as z from "zod";
import {
  type Condition,
  checkVariants,
  type Definition,
  type FlagKey,
  flagKeys,
  metadata,
  type Requirement,
  type Rule,
  segmentsByName,
} from "../../schemas/flags";
import { fail } from "../data/errors";
import { quote } from "../data/path";
import { HIDDEN } from "../data/show";
import { suggestion } from "../data/suggest";
import { type Data, isPlain, mapValues, own } from "../data/values";
import { type AsSchema, asSchema } from "../schema/entries";
import { givenSchema } from "../schema/foreign";
import { mark } from "../schema/marks";
import type { BuiltIn } from "../schema/shape";
import type { Schema, Shape } from "../schema/types";
import { guard } from "./guard";

/** What a flag is until a source says otherwise. */
export interface FlagDefaults<Variants = Record<string, boolean>, Value = never> {
  /** Whether the flag is switched on. Off by default. Off turns off every flag beneath too. */
  readonly enabled?: boolean;
  /** The first rule that fits wins. No rules mean everyone, and an empty list no one. */
  readonly rules?: readonly Rule[];
  /** The values that the flag can have. Sources may add variants of the same type. */
  readonly variants?: Variants;
  /** What the value of each variant must fit, such as `z.string()`. By default the type of `variants`, or else a boolean. */
  readonly variantSchema?: Schema<unknown, Value>;
  /** The variant that is served while the flag is off. By default the one named `off`. */
  readonly off?: NoInfer<keyof Variants & string>;
  /** Other flags that must be on, serve a variant or be off. None by default. */
  readonly requires?: readonly Requirement[];
  /** What keys are hashed with. The flag's dotted path by default; set it to keep buckets through a rename. */
  readonly salt?: string;
  /** The date from which `expired()` lists the flag. Never by default. */
  readonly expires?: string;
  /** What the flag is for. */
  readonly description?: string;
  /** Notes such as an owner or tags, which reach OpenFeature. */
  readonly metadata?: Readonly<Record<string, unknown>>;
}

/** The schema of a key that may be left out, since it has a default or is optional. */
type Leaf<T> = z.ZodType<T, T | undefined>;

/** A flag's own leaves. */
export type FlagShape<Value> = {
  [Key in Exclude<FlagKey, "enabled" | "variants">]: Leaf<FlagDefaults[Key]>;
} & { enabled: Leaf<boolean>; variants: Leaf<Readonly<Record<string, Value>> | undefined> };

const OPTIONS = [...Object.keys(flagKeys), "metadata", "variantSchema"];

/** The keys that can name a segment, another flag or a variant. */
const LINKING_KEYS = ["rules", "requires", "variants"];

/** Rules name the variants, so the names are no secret. */
const OPEN_PARTS: Record<string, BuiltIn["openPartOf"]> = {
  variants: (variants) => mapValues(variants as Data, () => HIDDEN),
  off: (name) => name,
};

/** A schema for values of the same type as the samples, so that the inferred type stays true. */
function alike(samples: readonly unknown[]): z.ZodType {
  const lists = samples.filter(Array.isArray);
  const objects = samples.filter(isPlain);
  const options: z.ZodType[] = Object.entries({ string: z.string, number: z.number, boolean: z.boolean })
    .filter(([type]) => samples.some((sample) => typeof sample === type))
    .map(([, schemaOf]) => schemaOf());
  if (samples.includes(null)) options.push(z.null());
  if (lists.length) options.push(z.array(alike(lists.flat())));
  if (objects.length) {
    const keys = Object.fromEntries(objects.flatMap(Object.entries));
    options.push(
      z.looseObject(mapValues(keys, (_, key) => alike(objects.map((object) => own(object, key))))),
    );
  }
  const schema = options.length > 1 ? z.union(options) : (options[0] ?? z.unknown());
  return samples.includes(undefined) ? schema.optional() : schema;
}

const NOT_ONLY_BOOLEANS =
  "holds only booleans, since the flag declares no other type; declare one, as in flag({ variantSchema: z.string() })";

/** The schema of a flag's `variants`, given that of one. */
function variantsOf(variant: z.ZodType | undefined): z.ZodType {
  if (variant) return z.record(z.string(), variant);
  return z
    .record(z.string(), z.boolean())
    .refine((given) => Object.values(given).every((value) => typeof value === "boolean"), {
      error: NOT_ONLY_BOOLEANS,
      // Or zod would skip it, having refused the values.
      when: ({ value }) => isPlain(value),
    });
}

/** A flag's own leaves, without their defaults. `variant` is what the value of each variant must fit. */
export function flagLeaves(variant?: z.ZodType): Record<string, z.ZodType> {
  const variants = variantsOf(variant).describe(flagKeys.variants.description as string);
  return mapValues({ ...flagKeys, variants, metadata }, (schema, key) =>
    mark(schema as z.ZodType, {
      exact: true,
      builtIn: {
        name: `flag.${key}`,
        of: key === "variants" ? variant : undefined,
        openPartOf: OPEN_PARTS[key],
      },
      ...(LINKING_KEYS.includes(key) && { guard }),
    }),
  );
}

/** Has a flag's section check that the variants which it names exist. */
export function withVariantCheck<S extends z.ZodType>(section: S): S {
  return section.superRefine((value, context) => checkVariants(value as Definition, context));
}

/** Declares a flag, and the flags beneath it, as a part of a schema. */
export function flag<
  Variants extends Record<string, unknown> = Record<string, boolean>,
  Children extends Record<string, Shape> = Record<never, never>,
  Value = never,
>(
  defaults: FlagDefaults<Variants, Value> = {},
  children?: Children,
): z.ZodObject<
  FlagShape<Variants[keyof Variants] | Value> &
    Omit<{ metadata: Leaf<FlagDefaults["metadata"]> }, keyof Children> & {
      [Name in keyof Children]: AsSchema<Children[Name]>;
    }
> {
  for (const key of Object.keys(defaults)) {
    if (!OPTIONS.includes(key)) fail("usage", `${quote(key)} is no key of a flag${suggestion(key, OPTIONS)}`);
  }
  for (const name of Object.keys(children ?? {})) {
    if (Object.hasOwn(flagKeys, name))
      fail("usage", `${quote(name)} is a key of every flag, and cannot name a child`);
  }
  const { variants, variantSchema } = defaults;
  const variant = variantSchema
    ? givenSchema(variantSchema, ["variantSchema"])
    : variants && alike(Object.values(variants));
  const leaves = mapValues(flagLeaves(variant), (leaf, key) => {
    const given = own(defaults, key) ?? (key === "enabled" ? false : undefined);
    return given === undefined ? (leaf as z.ZodType).optional() : (leaf as z.ZodType).default(given);
  });
  const schema = withVariantCheck(z.object({ ...leaves, ...mapValues(children ?? {}, asSchema) }));
  // Built key by key, which the compiler cannot follow.
  return (defaults.description ? schema.describe(defaults.description) : schema) as never;
}

/** The leaf of segments, without its default. */
export function segmentsLeaf(): typeof segmentsByName {
  return mark(segmentsByName, { guard, exact: true, builtIn: { name: "segments" } });
}

/** Declares named conditions for `$segment`. It belongs under the key `segments`, beside the top flags. */
export function segments(
  defaults: Readonly<Record<string, Condition>> = {},
): Leaf<Readonly<Record<string, Condition>>> {
  return segmentsLeaf().default(defaults).describe("Conditions that rules can name with $segment");
}
