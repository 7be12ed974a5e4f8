// What each operator asks of an attribute's value.
import { compileRanges } from "./cidr";
import { anyFits, type Fit, opposite } from "./fit";
import { compileRegex } from "./regex";
import { compareTimes, sortsAsText, type Time, textOf, timeOf } from "./time";
import { compareVersions, parseVersion } from "./version";

type Check = (value: unknown) => Fit;

function ofText(fits: (text: string) => boolean): Check {
  return (value) => {
    const text = textOf(value);
    return text !== undefined && fits(text);
  };
}

function isMissing(value: unknown): boolean {
  return value === undefined || value === null;
}

function isScalar(value: unknown): boolean {
  return (
    typeof value === "string" || typeof value === "number" || typeof value === "boolean" || !!timeOf(value)
  );
}

function timesIn(operands: unknown[]): Time[] {
  return operands.flatMap((operand) => timeOf(operand) ?? []);
}

/** A time equals any other spelling of itself. What is no time equals none, as `latest` is not the version `2024-06-20`. */
function equalToTime(operands: unknown[]): Check {
  const set = new Set(operands);
  const times = timesIn(operands);
  return (value) => {
    if (set.has(value)) return true;
    const time = timeOf(value);
    if (!time) return false;
    return anyFits(times, (wanted) => {
      const lead = compareTimes(time, wanted);
      return lead === undefined ? undefined : lead === 0;
    });
  };
}

/** An array is among the operands if any of its items is. */
function among(operands: unknown[]): Check {
  if (timesIn(operands).length) {
    const isEqual = equalToTime(operands);
    return (value) => (Array.isArray(value) ? anyFits(value, isEqual) : isEqual(value));
  }
  const set = new Set(operands);
  return (value) => (Array.isArray(value) ? value.some((item) => set.has(item)) : set.has(value));
}

function notAmong(operands: unknown[]): Check {
  const isAmong = among(operands);
  return (value) => opposite(isAmong(value)) && (isScalar(value) || Array.isArray(value));
}

function containing(operand: unknown): Check {
  const isEqual = timeOf(operand) && equalToTime([operand]);
  return (value) => {
    if (Array.isArray(value)) return isEqual ? value.some(isEqual) : value.includes(operand);
    return typeof operand === "string" && textOf(value)?.includes(operand) === true;
  };
}

const YEAR_OR_MONTH = /^(19|20)\d\d(-\d\d)?$/;
const ISO_DAY = /^\d{4}-\d\d-\d\d$/;

/** A time's text starts with its year and month, so it sorts rightly among those. A word does not. */
function byStart(fits: (text: string) => boolean): Check {
  return (value) => {
    const text = textOf(value);
    return text !== undefined && (/^\d/.test(text) ? fits(text) : undefined);
  };
}

/** Like is compared with like: numbers, times, or else texts. */
function byOrder(
  fits: <T extends number | string>(value: T, operand: T) => boolean,
): (operand: number | string) => Check {
  return (operand) => {
    if (typeof operand === "number") return (value) => typeof value === "number" && fits(value, operand);
    if (YEAR_OR_MONTH.test(operand)) return byStart((text) => fits(text, operand));
    const wanted = timeOf(operand);
    if (!wanted) return (value) => typeof value === "string" && fits(value, operand);
    const isIsoDay = ISO_DAY.test(operand);
    return (value) => {
      if (isMissing(value)) return false;
      if (isIsoDay && sortsAsText(value, operand)) return fits(value, operand);
      const time = timeOf(value);
      const lead = time && compareTimes(time, wanted);
      return lead === undefined ? undefined : fits(lead, 0);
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
  $eq: (operand) => (timeOf(operand) ? equalToTime([operand]) : (value) => value === operand),
  $ne: (operand) => notAmong([operand]),
  $in: among,
  $nin: notAmong,
  $lt: byOrder((value, operand) => value < operand),
  $lte: byOrder((value, operand) => value <= operand),
  $gt: byOrder((value, operand) => value > operand),
  $gte: byOrder((value, operand) => value >= operand),
  $exists: (operand) => (value) => isMissing(value) !== operand,
  $startsWith: (operand) => (value) => textOf(value)?.startsWith(operand) === true,
  $endsWith: (operand) => (value) => textOf(value)?.endsWith(operand) === true,
  $contains: containing,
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
  return textOf(value)?.toUpperCase().toLowerCase().replaceAll("ς", "σ") ?? value;
}

/** Throws a `SyntaxError` for an operand that has the right type, but is no pattern or range. */
export function checkFor(operator: string, operand: unknown, ignoreCase: boolean): Check {
  const make = OPERATORS[operator] as (operand: unknown, ignoreCase: boolean) => Check;
  if (!ignoreCase || !CASED.has(operator) || operator === "$regex") return make(operand, ignoreCase);
  const check = make(caseless(operand), true);
  return (value) => check(caseless(value));
}
