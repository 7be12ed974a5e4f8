// What each operator asks of an attribute's value.
import { toDate, toInstant } from "../data/text";
import { compileRanges } from "./cidr";
import { compileRegex } from "./regex";
import { compareVersions, parseVersion } from "./version";

type Check = (value: unknown) => boolean;

function ofText(fits: (text: string) => boolean): Check {
  return (value) => typeof value === "string" && fits(value);
}

function isScalar(value: unknown): boolean {
  return typeof value === "string" || typeof value === "number" || typeof value === "boolean";
}

/** An array is among the operands if any of its items is. */
function among(operands: unknown[], wanted: boolean): Check {
  const set = new Set(operands);
  return (value) => {
    if (Array.isArray(value)) return value.some((item) => set.has(item)) === wanted;
    return wanted ? set.has(value) : isScalar(value) && !set.has(value);
  };
}

/** Like is compared with like. A date, or two texts that both name a time with its zone, compare as moments. */
function byOrder(fits: (value: number, operand: number) => boolean): (operand: number | string) => Check {
  return (operand) => {
    const time = Number(typeof operand === "string" ? toDate(operand) : undefined);
    const hasZone = typeof operand === "string" && toInstant(operand) !== undefined;
    return (value) => {
      if (value instanceof Date) return fits(Number(value), time);
      if (typeof value !== typeof operand) return false;
      const instant = hasZone ? toInstant(value as string) : undefined;
      // Strings compare with the same operators as numbers.
      return instant === undefined ? fits(value as number, operand as number) : fits(instant, time);
    };
  };
}

function byVersion(fits: (order: number) => boolean): (operand: string) => Check {
  return (operand) => {
    const wanted = parseVersion(operand);
    return (value) => {
      const version = parseVersion(value);
      return version !== undefined && wanted !== undefined && fits(compareVersions(version, wanted));
    };
  };
}

// The schema has checked each operand's type.
export const OPERATORS: Record<string, (operand: never, ignoreCase: boolean) => Check> = {
  $eq: (operand) => (value) => value === operand,
  $ne: (operand) => among([operand], false),
  $in: (operands) => among(operands, true),
  $nin: (operands) => among(operands, false),
  $lt: byOrder((value, operand) => value < operand),
  $lte: byOrder((value, operand) => value <= operand),
  $gt: byOrder((value, operand) => value > operand),
  $gte: byOrder((value, operand) => value >= operand),
  $exists: (operand) => (value) => (value !== undefined && value !== null) === operand,
  $startsWith: (operand) => (value) => typeof value === "string" && value.startsWith(operand),
  $endsWith: (operand) => (value) => typeof value === "string" && value.endsWith(operand),
  $contains: (operand) => (value) =>
    (Array.isArray(value) || (typeof value === "string" && typeof operand === "string")) &&
    value.includes(operand),
  $regex: (source, ignoreCase) => ofText(compileRegex(source, ignoreCase)),
  $cidr: (ranges) => ofText(compileRanges([ranges].flat())),
  $veq: byVersion((order) => order === 0),
  $vlt: byVersion((order) => order < 0),
  $vlte: byVersion((order) => order <= 0),
  $vgt: byVersion((order) => order > 0),
  $vgte: byVersion((order) => order >= 0),
};

/** The operators that `$ignoreCase` applies to. */
export const CASED = new Set([
  "$eq",
  "$ne",
  "$in",
  "$nin",
  "$startsWith",
  "$endsWith",
  "$contains",
  "$regex",
]);

/** By way of capitals, so that `ß` and `ss` are the same. A final sigma has no capital of its own. */
function caseless(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => (typeof item === "string" ? caseless(item) : item));
  return typeof value === "string" ? value.toUpperCase().toLowerCase().replaceAll("ς", "σ") : value;
}

/** Throws a `SyntaxError` for an operand that has the right type, but is no pattern or range. */
export function checkFor(operator: string, operand: unknown, ignoreCase: boolean): Check {
  const make = OPERATORS[operator] as (operand: unknown, ignoreCase: boolean) => Check;
  if (!ignoreCase || !CASED.has(operator) || operator === "$regex") return make(operand, ignoreCase);
  const check = make(caseless(operand), true);
  return (value) => check(caseless(value));
}
