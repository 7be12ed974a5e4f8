import { type Condition, condition as conditionSchema } from "../../schemas/flags";
import type { Issue } from "../data/errors";
import type { DataPath } from "../data/path";
import { toDate, toInstant } from "../data/text";
import { equal, isPlain, own } from "../data/values";
import { compareVersions, parseVersion } from "./version";

/** What an evaluation can ask for, besides its context. */
export interface Scope {
  readonly segments: ReadonlyMap<string, Test>;
  readonly now: () => Date | number;
}

export type Test = (subject: unknown, scope: Scope) => boolean;

/** What compiling finds on its way. Paths start at the flag, or at `segments`. */
export interface Notes {
  readonly issues: Issue[];
  readonly segments: [name: string, at: DataPath][];
}

/** Reads an attribute. `user.plan` is a key of that name if there is one, and otherwise a path. */
export function reader(name: string): (subject: unknown) => unknown {
  // A class's getters count as attributes, but not what every object inherits.
  const direct =
    name in Object.prototype
      ? (subject: unknown) => own(subject, name)
      : (subject: unknown) =>
          typeof subject === "object" && subject !== null
            ? (subject as Record<string, unknown>)[name]
            : undefined;
  if (!name.includes(".")) return direct;
  const steps = name.split(".").map(reader);
  return (subject) => direct(subject) ?? steps.reduce((value, step) => step(value), subject);
}

function isScalar(value: unknown): boolean {
  return typeof value === "string" || typeof value === "number" || typeof value === "boolean";
}

/** An array is among the operands if any of its items is. */
function among(operands: unknown[], wanted: boolean): Test {
  const set = new Set(operands);
  return (value) => {
    if (Array.isArray(value)) return value.some((item) => set.has(item)) === wanted;
    return wanted ? set.has(value) : isScalar(value) && !set.has(value);
  };
}

function byOrder(fits: (value: number, operand: number) => boolean): (operand: number | string) => Test {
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

function byVersion(fits: (order: number) => boolean): (operand: string) => Test {
  return (operand) => {
    const wanted = parseVersion(operand);
    return (value) => {
      const version = parseVersion(value);
      return version !== undefined && wanted !== undefined && fits(compareVersions(version, wanted));
    };
  };
}

// The schema has checked each operand's type.
const OPERATORS: Record<string, (operand: never) => Test> = {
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
  $veq: byVersion((order) => order === 0),
  $vlt: byVersion((order) => order < 0),
  $vlte: byVersion((order) => order <= 0),
  $vgt: byVersion((order) => order > 0),
  $vgte: byVersion((order) => order >= 0),
};

export function all(tests: readonly Test[]): Test {
  const [first = () => true, second] = tests;
  if (!second) return first;
  if (tests.length === 2) return (subject, scope) => first(subject, scope) && second(subject, scope);
  return (subject, scope) => tests.every((test) => test(subject, scope));
}

/** `ofAttribute` says that the subject is an attribute, and not the whole context. */
export function compileCondition(
  condition: Condition,
  above: DataPath,
  notes: Notes,
  ofAttribute = false,
): Test {
  const compileKey = (key: string, operand: unknown): Test => {
    const path = [...above, key];
    const inner = (part: unknown, ...more: number[]): Test =>
      compileCondition(part as Condition, [...path, ...more], notes, ofAttribute);
    const complain = (message: string): number => notes.issues.push({ code: "invalid", path, message });
    if (key === "$and" || key === "$or") {
      const parts = (operand as Condition[]).map((part, index) => inner(part, index));
      return key === "$and" ? all(parts) : (subject, scope) => parts.some((test) => test(subject, scope));
    }
    if (key === "$not") {
      const test = inner(operand);
      return (subject, scope) => !test(subject, scope);
    }
    if (key === "$segment") {
      if (ofAttribute) complain("a segment tests the whole context, so it cannot stand under an attribute");
      notes.segments.push([operand as string, path]);
      return (subject, scope) => (scope.segments.get(operand as string) as Test)(subject, scope);
    }
    if (key.startsWith("$")) {
      if (!ofAttribute) complain(`needs an attribute to test, as in { plan: { ${key}: … } }`);
      return (OPERATORS[key] as (operand: unknown) => Test)(operand);
    }
    if (ofAttribute && OPERATORS[`$${key}`])
      complain(`did you mean $${key}? For an attribute of this name, write a dotted key`);
    if (equal(operand, {})) complain("an empty condition would fit everyone");
    const read = reader(key);
    if (!isPlain(operand)) return (subject) => read(subject) === operand;
    // zod does not look under this key.
    if (key === "__proto__" && !conditionSchema.safeParse(operand).success) {
      complain("is not a valid condition");
      return () => false;
    }
    const test = compileCondition(operand as Condition, path, notes, true);
    return (subject, scope) => test(read(subject), scope);
  };
  return all(
    Object.entries(condition).flatMap(([key, operand]) =>
      operand === undefined ? [] : compileKey(key, operand),
    ),
  );
}
