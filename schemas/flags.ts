import { z } from "zod";

type Scalar = string | number | boolean | null;

/** A test of a context, or of one of its attributes. All of its keys must hold. */
export interface Condition {
  readonly $eq?: Scalar;
  readonly $ne?: Scalar;
  readonly $in?: readonly Scalar[];
  readonly $nin?: readonly Scalar[];
  readonly $lt?: number | string;
  readonly $lte?: number | string;
  readonly $gt?: number | string;
  readonly $gte?: number | string;
  readonly $exists?: boolean;
  readonly $startsWith?: string;
  readonly $endsWith?: string;
  /** A part of a string, or an item of an array. */
  readonly $contains?: Scalar;
  readonly $veq?: string;
  readonly $vlt?: string;
  readonly $vlte?: string;
  readonly $vgt?: string;
  readonly $vgte?: string;
  readonly $and?: readonly Condition[];
  readonly $or?: readonly Condition[];
  readonly $not?: Condition;
  /** The name of a condition under `segments`. */
  readonly $segment?: string;
  /** An attribute: the value that it must equal, or a condition on it. */
  readonly [attribute: string]: Scalar | Condition | readonly (Scalar | Condition)[] | undefined;
}

/** Who gets a flag, and which variant. */
export interface Rule {
  /** Everyone, if absent. */
  readonly when?: Condition;
  /** The share of keys that the rule takes, from 0 to 100. */
  readonly percent?: number;
  /** The attribute that `percent` and `split` hash. `targetingKey` by default. */
  readonly by?: string;
  /** The variant to serve. By default the first that is not `off`. */
  readonly variant?: string;
  /** Whole weights by variant. Their order counts. */
  readonly split?: Readonly<Record<string, number>>;
  /** The rule holds from this time on: `2027-03-01`, which is in UTC, or a time with its zone. */
  readonly start?: string;
  /** The rule holds until just before this time. */
  readonly end?: string;
}

export const VERSION = /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:-([\w-]+(?:\.[\w-]+)*))?(?:\+[\w.-]+)?$/i;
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

export const ruleKeys = {
  when: condition,
  percent: z.number().min(0).max(100),
  by: z.string().min(1),
  variant: z.string(),
  split: z.union([z.record(z.string(), z.int().min(0))]),
  start: time,
  end: time,
};

// Strict, so that a misspelt `when` is an error even where unknown keys only warn.
const rule: z.ZodType<Rule, Rule> = z
  .strictObject(ruleKeys)
  .partial()
  .superRefine(({ variant, split, start, end }, context) => {
    const complain = (key: string, message: string): void =>
      context.addIssue({ code: "custom", path: [key], message });
    const total = Object.values(split ?? {}).reduce((sum, weight) => sum + weight, 0);
    if (split && variant !== undefined) complain("split", "a rule takes a variant or a split, not both");
    if (split && (total < 1 || total > MOST_WEIGHT))
      complain("split", `the weights must add up to between 1 and ${MOST_WEIGHT}`);
    if (start && end && Date.parse(start) >= Date.parse(end)) complain("end", "must be later than start");
  });

/** The keys of a flag. Every other key is a child flag. */
export const flagKeys = {
  enabled: z.boolean().describe("Off turns off this flag and all beneath it"),
  rules: z
    .array(rule)
    .describe("The first rule that fits wins. No rules mean everyone, and an empty list no one"),
  variants: z.record(z.string(), z.unknown()).describe("The values that the flag can have, by name"),
  off: z.string().describe("The variant that is served while the flag is off"),
  requires: z.array(z.union([z.string(), z.array(z.string())])).describe("Other flags that must be on"),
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
  rules.forEach(({ variant, split = {} }, index) => {
    check(variant, "rules", index, "variant");
    for (const name of Object.keys(split)) check(name, "rules", index, "split", name);
  });
}

export const definition: z.ZodType<Definition> = z.object(flagKeys).partial().superRefine(checkVariants);

export const segmentsByName = z.record(z.string(), condition);
