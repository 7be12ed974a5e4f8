import * as z from "zod";

type Scalar = string | number | boolean | null;

/** A test of a context, or of one of its attributes. All of its keys must hold. */
export interface Condition {
  /** The attribute equals this. Nothing is coerced, so `3` is not `"3"`. */
  readonly $eq?: Scalar;
  /** The attribute differs from this, as does each item of an array. A missing attribute does not fit. */
  readonly $ne?: Scalar;
  /** The attribute, or any item of an array, is in this list. */
  readonly $in?: readonly Scalar[];
  /** Neither the attribute nor any item of an array is in this list. A missing attribute does not fit. */
  readonly $nin?: readonly Scalar[];
  /** The attribute is less than this. Two numbers, two times or two strings can be compared. */
  readonly $lt?: number | string;
  /** The attribute is at most this, compared as for `$lt`. */
  readonly $lte?: number | string;
  /** The attribute is greater than this, compared as for `$lt`. */
  readonly $gt?: number | string;
  /** The attribute is at least this, compared as for `$lt`. */
  readonly $gte?: number | string;
  /** With `true`, the attribute is neither missing nor `null`. With `false`, it is one of those. */
  readonly $exists?: boolean;
  /** The attribute is a string that starts with this. */
  readonly $startsWith?: string;
  /** The attribute is a string that ends with this. */
  readonly $endsWith?: string;
  /** A part of a string, or an item of an array. */
  readonly $contains?: Scalar;
  /** A regular expression that is found in a string. It cannot look around or refer back. */
  readonly $regex?: string;
  /** Makes `$eq`, `$ne`, `$in`, `$nin` and the string operators beside it ignore letter case. Off by default. */
  readonly $ignoreCase?: boolean;
  /** An IPv4 or IPv6 range such as `10.0.0.0/8`, or several. */
  readonly $cidr?: string | readonly string[];
  /** The attribute is this semantic version, such as `1.2.3`, `v1.2` or `2.0.0-alpha`. */
  readonly $veq?: string;
  /** The attribute is a version before this one. */
  readonly $vlt?: string;
  /** The attribute is this version, or an earlier one. */
  readonly $vlte?: string;
  /** The attribute is a version after this one. */
  readonly $vgt?: string;
  /** The attribute is this version, or a later one. */
  readonly $vgte?: string;
  /** All of these conditions hold. */
  readonly $and?: readonly Condition[];
  /** At least one of these conditions holds. */
  readonly $or?: readonly Condition[];
  /** This condition does not hold. */
  readonly $not?: Condition;
  /** The name of a condition under `segments`. */
  readonly $segment?: string;
  /** An attribute: the value that it must equal, or a condition on it. */
  readonly [attribute: string]: Scalar | Condition | readonly (Scalar | Condition)[] | undefined;
}

/** Who gets a flag, and which variant. */
export interface Rule {
  /** Whom the rule is for. Everyone by default. */
  readonly when?: Condition;
  /** `false` turns the flag off for those whom the rule takes, whatever later rules say. `true` by default. */
  readonly enabled?: boolean;
  /** The share of keys that the rule takes, from 0 to 100, and all by default. A ramp moves evenly between two times. */
  readonly percent?:
    | number
    | { readonly from: number; readonly to: number; readonly start: string; readonly end: string };
  /** The attribute that `percent` and `split` hash. `targetingKey` by default. */
  readonly by?: string;
  /** The variant to serve. By default the first that is not `off`. */
  readonly variant?: string;
  /** Whole weights by variant. Their order counts, and a list keeps it in any store. */
  readonly split?:
    | readonly { readonly variant: string; readonly weight: number }[]
    | Readonly<Record<string, number>>;
  /** The rule holds from this time on: `2027-03-01`, which is in UTC, or a time with its zone. By default it has no start. */
  readonly start?: string;
  /** The rule holds until just before this time. By default it has no end. */
  readonly end?: string;
  /** What the rule is for. */
  readonly description?: string;
}

/** Another flag, as a path or dotted text. Alone it must be on. It can also be asked for a variant, or to be off. */
export type Requirement =
  | string
  | readonly string[]
  | {
      /** The other flag, as a path or dotted text. */
      readonly flag: string | readonly string[];
      /** The variant that it must serve. Any by default. */
      readonly variant?: string;
      /** With `false`, it must be off. `true` by default. */
      readonly enabled?: boolean;
    };

/** A split's variants and weights, in order, and where each is written. */
export function sharesOf(
  split: Rule["split"] = [],
): { variant: string; weight: number; path: (string | number)[] }[] {
  if (Array.isArray(split))
    return split.map((share, index) => ({ ...share, path: ["split", index, "variant"] }));
  return Object.entries(split).map(([variant, weight]) => ({ variant, weight, path: ["split", variant] }));
}

export const VERSION =
  /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:\.(\d+))?(?:-([\w-]+(?:\.[\w-]+)*))?(?:\+[\w.-]+)?$/i;
const TIME = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;
/** The largest sum of weights that flagd takes. */
const MOST_WEIGHT = 2 ** 31 - 1;

const time = z
  .string()
  .refine(
    (text) =>
      TIME.test(text) && !Number.isNaN(Date.parse(text)) && z.iso.date().safeParse(text.slice(0, 10)).success,
    "expected a date such as 2027-03-01, or a time with its zone such as 2027-03-01T10:00:00Z",
  );
const scalars = [z.string(), z.number(), z.boolean(), z.null()] as const;
const scalar = z.union(scalars);
const ordered = z.union([z.number(), z.string()]);
const version = z.string().regex(VERSION, "expected a version such as 1.2.3");
const inner = z.lazy(() => condition);

const operators = {
  $eq: scalar,
  $ne: scalar,
  $in: z.array(scalar),
  $nin: z.array(scalar),
  $lt: ordered,
  $lte: ordered,
  $gt: ordered,
  $gte: ordered,
  $exists: z.boolean(),
  $startsWith: z.string(),
  $endsWith: z.string(),
  $contains: scalar,
  $regex: z.string(),
  $ignoreCase: z.boolean(),
  $cidr: z.union([z.string(), z.array(z.string())]),
  $veq: version,
  $vlt: version,
  $vlte: version,
  $vgt: version,
  $vgte: version,
  $and: z.array(inner),
  $or: z.array(inner),
  $not: inner,
  $segment: z.string(),
};

const UNKNOWN_OPERATOR = `unknown operator; expected one of ${Object.keys(operators).join(" ")}`;

function listForValue({ input, path }: { input?: unknown; path?: PropertyKey[] }): string | undefined {
  if (String(path?.at(-1)).startsWith("$")) return UNKNOWN_OPERATOR;
  return Array.isArray(input)
    ? "expected a value or a condition; for one of several values, write { $in: [...] }"
    : undefined;
}

// The union of one makes `when:` with nothing after it an error. As an empty section it would take everyone.
// The cast gives the recursive schema the type that is written out above.
export const condition: z.ZodType<Condition, Condition> = z.union([
  z
    .object(operators)
    .partial()
    .catchall(z.union([...scalars, inner], { error: listForValue }))
    .superRefine((value, context) => {
      for (const key of Object.keys(value)) {
        if (!key.startsWith("$") || Object.hasOwn(operators, key)) continue;
        context.addIssue({ code: "custom", path: [key], message: UNKNOWN_OPERATOR });
      }
    }),
]) as z.ZodType<Condition, Condition>;

const percent = z.number().min(0).max(100);
const weight = z.int().min(0);
const ramp = z
  .strictObject({ from: percent, to: percent, start: time, end: time })
  .refine(({ start, end }) => !(Date.parse(start) >= Date.parse(end)), {
    path: ["end"],
    error: "must be later than start",
  });

export const ruleKeys = {
  when: condition,
  enabled: z.boolean(),
  percent: z.union([percent, ramp]),
  by: z.string().min(1),
  variant: z.string(),
  split: z.union([z.array(z.strictObject({ variant: z.string(), weight })), z.record(z.string(), weight)]),
  start: time,
  end: time,
  description: z.string(),
};

// Strict, so that a misspelt `when` is an error even where unknown keys only warn.
const rule: z.ZodType<Rule, Rule> = z
  .strictObject(ruleKeys)
  .partial()
  .superRefine(({ enabled, variant, split, start, end }, context) => {
    const complain = (key: string, message: string): void =>
      context.addIssue({ code: "custom", path: [key], message });
    const total = sharesOf(split).reduce((sum, share) => sum + share.weight, 0);
    if (enabled === false && (split || variant !== undefined))
      complain("enabled", "a rule that denies serves the off variant, so it takes no variant or split");
    if (split && variant !== undefined) complain("split", "a rule takes a variant or a split, not both");
    if (split && (total < 1 || total > MOST_WEIGHT))
      complain("split", `the weights must add up to between 1 and ${MOST_WEIGHT}`);
    if (start && end && Date.parse(start) >= Date.parse(end)) complain("end", "must be later than start");
  });

const flagPath = [z.string(), z.array(z.string())] as const;
const requirement: z.ZodType<Requirement, Requirement> = z.union([
  ...flagPath,
  z
    .strictObject({
      flag: z.union(flagPath),
      variant: z.string().optional(),
      enabled: z.boolean().optional(),
    })
    .refine(({ variant, enabled }) => variant === undefined || enabled !== false, {
      path: ["variant"],
      error: "a flag that must be off cannot be asked for a variant",
    }),
]);

/** A key of a flag too, unless a child flag has that name. */
export const metadata = z
  .record(z.string(), z.unknown())
  .describe("Notes such as an owner or tags, which reach OpenFeature");

/** The keys of a flag. Every other key is a child flag. */
export const flagKeys = {
  enabled: z.boolean().describe("Off turns off this flag and all beneath it"),
  rules: z
    .array(rule)
    .describe("The first rule that fits wins. No rules mean everyone, and an empty list no one"),
  variants: z.record(z.string(), z.unknown()).describe("The values that the flag can have, by name"),
  off: z.string().describe("The variant that is served while the flag is off"),
  requires: z.array(requirement).describe("Other flags that must be on, serve a variant or be off"),
  salt: z.string().describe("What keys are hashed with. The flag's path by default"),
  expires: time.describe("When the flag should have been removed"),
  description: z.string().describe("What the flag is for"),
};

export type FlagKey = keyof typeof flagKeys;
export type Definition = { readonly [Key in FlagKey]?: z.output<(typeof flagKeys)[Key]> };

/** Every variant that a flag names must exist. */
export function checkVariants({ variants, off, rules = [] }: Definition, context: z.RefinementCtx): void {
  const names = Object.keys(variants ?? {});
  const known = names.length ? `expected one of ${names.join(", ")}` : "the flag has no variants";
  const check = (name: string | undefined, ...path: (string | number)[]): void => {
    if (name !== undefined && !names.includes(name))
      context.addIssue({ code: "custom", path, message: `unknown variant; ${known}` });
  };
  if (variants && off === undefined && !names.includes("off")) {
    context.addIssue({
      code: "custom",
      path: ["variants"],
      message: "needs `off`, the variant to serve while the flag is off",
    });
  }
  check(off, "off");
  rules.forEach(({ variant, split }, index) => {
    check(variant, "rules", index, "variant");
    for (const share of sharesOf(split)) check(share.variant, "rules", index, ...share.path);
  });
}

export const definition: z.ZodType<Definition> = z.object(flagKeys).partial().superRefine(checkVariants);

export const segmentsByName = z.record(z.string(), condition);
