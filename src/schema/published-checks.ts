// zod's own checks as data, and back. A refinement is code, and is left out.

import * as z from "zod";
import type { PublishedCheck } from "../../schemas/published";
import { asJson, type Data, own } from "../data/values";
import { defOf } from "./zod";

type Check = z.core.$ZodCheck<never>;

/** By our name: zod's name, the key of its definition that has the bound, and what makes it. */
const BOUNDS: Record<string, readonly [string, string, (bound: never) => Check]> = {
  lt: ["less_than", "value", z.lt],
  lte: ["less_than inclusive", "value", z.lte],
  gt: ["greater_than", "value", z.gt],
  gte: ["greater_than inclusive", "value", z.gte],
  multipleOf: ["multiple_of", "value", z.multipleOf],
  minLength: ["min_length", "minimum", z.minLength],
  maxLength: ["max_length", "maximum", z.maxLength],
  length: ["length_equals", "length", z.length],
  minSize: ["min_size", "minimum", z.minSize],
  maxSize: ["max_size", "maximum", z.maxSize],
  size: ["size_equals", "size", z.size],
  startsWith: ["starts_with", "prefix", z.startsWith],
  endsWith: ["ends_with", "suffix", z.endsWith],
  includes: ["includes", "includes", z.includes],
};

/** The formats that take more than a pattern to check. */
const FORMATS: Record<string, (params: Data) => Check> = {
  safeint: z.int,
  int32: z.int32,
  uint32: z.uint32,
  float32: z.float32,
  float64: z.float64,
  int64: z.int64,
  uint64: z.uint64,
  url: z.url,
  ipv6: z.ipv6,
  cidrv6: z.cidrv6,
  base64: z.base64,
  base64url: z.base64url,
  jwt: z.jwt,
};

const REWRITES: Record<string, () => Check> = {
  trim: z.trim,
  toLowerCase: z.toLowerCase,
  toUpperCase: z.toUpperCase,
};

/** zod keeps `.trim()` only as a function, so it is known by its text. */
const REWRITE = /^\(?([\w$]+)\)?\s*=>\s*\1\.(trim|toLowerCase|toUpperCase)\(\)$/;

const PATTERNS = ["pattern", "protocol", "hostname"] as const;

function patternsIn(def: Data, names: readonly string[]): Partial<PublishedCheck> {
  const given = names.flatMap((name) => (def[name] ? [[name, def[name] as RegExp] as const] : []));
  return Object.fromEntries(given.map(([name, { source, flags }]) => [name, { source, flags }]));
}

function asData(def: Data): PublishedCheck | undefined {
  const format = typeof def.format === "string" ? def.format : undefined;
  const name = format ?? `${def.check}${def.inclusive ? " inclusive" : ""}`;
  const bound = Object.entries(BOUNDS).find(([, [theirs]]) => theirs === name);
  if (bound) {
    const [is, [, key]] = bound;
    const value = asJson(def[key]) as PublishedCheck["value"];
    return value === undefined ? undefined : { is, value };
  }
  if (!format) return undefined;
  // A format of the user's own may have the name of one of zod's.
  if (def.fn && Object.hasOwn(FORMATS, format)) return undefined;
  if (Object.hasOwn(FORMATS, format))
    return { is: "format", value: format, ...patternsIn(def, ["protocol", "hostname"]) };
  return def.pattern ? { is: "format", value: format, ...patternsIn(def, ["pattern"]) } : undefined;
}

/** The checks of this very schema. They end where a rewrite is unknown, since later ones see what that has made. */
export function checksOf(schema: z.ZodType): { checks: PublishedCheck[]; converts: boolean } {
  const def = defOf(schema);
  // A format such as `z.url()` is its own first check.
  const defs = [def, ...(def.checks ?? []).map((check) => check._zod.def)] as unknown as Data[];
  const checks: PublishedCheck[] = [];
  for (const each of defs) {
    const rewrite = each.check === "overwrite" ? REWRITE.exec(String(each.tx))?.[2] : undefined;
    if (each.check === "overwrite" && !rewrite) return { checks, converts: true };
    const check = rewrite ? { is: rewrite } : asData(each);
    if (check) checks.push(check);
    if (each.normalize) return { checks, converts: true };
  }
  return { checks, converts: false };
}

function formatCheck(check: PublishedCheck): Check | undefined {
  const format = String(check.value);
  const given = PATTERNS.flatMap((name) => (check[name] ? [[name, check[name]] as const] : []));
  const params = Object.fromEntries(
    given.map(([name, { source, flags }]) => [name, new RegExp(source, flags)]),
  );
  if (Object.hasOwn(FORMATS, format)) return FORMATS[format]?.(params);
  if (!params.pattern) return undefined;
  return new z.core.$ZodCheckStringFormat({ check: "string_format", format, pattern: params.pattern });
}

/** A check for a schema of some type. `undefined` for one that only a later release knows. */
export function checkFrom(check: PublishedCheck, type: string): Check | undefined {
  const { is, value = "" } = check;
  if (is === "format") return formatCheck(check);
  if (own(REWRITES, is)) return REWRITES[is]?.();
  const bound = type === "date" ? new Date(value) : type === "bigint" ? BigInt(value) : value;
  return own(BOUNDS, is) ? BOUNDS[is]?.[2](bound as never) : undefined;
}
