// A condition, as a flag's definition writes it, goes in, and a test of a context comes out. All that can
// be worked out beforehand is, so that an evaluation only calls closures.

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

/** Whether a subject fits: the whole context, or one of its attributes. */
export type Test = (subject: unknown, scope: Scope) => boolean;

/** What compiling finds on its way. Paths start at the flag, or at `segments`. */
export interface Notes {
  readonly issues: Issue[];
  readonly segments: [name: string, at: DataPath][];
}

/** A class's getters count as attributes, but not what every object inherits. */
function keyReader(name: string): (subject: unknown) => unknown {
  if (name in Object.prototype) return (subject) => own(subject, name);
  return (subject) =>
    typeof subject === "object" && subject !== null ? (subject as Record<string, unknown>)[name] : undefined;
}

/** Reads an attribute. `user.plan` is a key of that name if there is one, and otherwise a path. */
export function reader(name: string): (subject: unknown) => unknown {
  const direct = keyReader(name);
  if (!name.includes(".")) return direct;
  const steps = name.split(".").map(keyReader);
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

/** Like is compared with like. A date, or two texts that both name a time with its zone, compare as moments. */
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

/** A test that holds if all do. One or two, which most conditions have, are called without a loop. */
export function all(tests: readonly Test[]): Test {
  const [first = () => true, second] = tests;
  if (!second) return first;
  if (tests.length === 2) return (subject, scope) => first(subject, scope) && second(subject, scope);
  return (subject, scope) => tests.every((test) => test(subject, scope));
}

/** Where a part of a condition stands. */
interface Site {
  readonly path: DataPath;
  /** Whether its subject is an attribute, and not the whole context. */
  readonly ofAttribute: boolean;
  readonly notes: Notes;
}

function beneath(site: Site, name: string | number): Site {
  return { ...site, path: [...site.path, name] };
}

function complain({ notes, path }: Site, message: string): void {
  notes.issues.push({ code: "invalid", path, message });
}

function compileEach(conditions: readonly Condition[], site: Site): Test[] {
  return conditions.map((condition, index) => compileKeys(condition, beneath(site, index)));
}

function some(tests: readonly Test[]): Test {
  return (subject, scope) => tests.some((test) => test(subject, scope));
}

function not(test: Test): Test {
  return (subject, scope) => !test(subject, scope);
}

/** A segment is looked up when it is evaluated. Its use is noted, for the catalog to check that it exists. */
function compileSegment(name: string, site: Site): Test {
  if (site.ofAttribute)
    complain(site, "a segment tests the whole context, so it cannot stand under an attribute");
  site.notes.segments.push([name, site.path]);
  return (subject, scope) => (scope.segments.get(name) as Test)(subject, scope);
}

function compileOperator(operator: string, operand: unknown, site: Site): Test {
  if (!site.ofAttribute) complain(site, `needs an attribute to test, as in { plan: { ${operator}: … } }`);
  return (OPERATORS[operator] as (operand: unknown) => Test)(operand);
}

/** An attribute must equal a scalar, or fit a condition of its own. */
function compileAttribute(name: string, operand: unknown, site: Site): Test {
  if (site.ofAttribute && OPERATORS[`$${name}`])
    complain(site, `did you mean $${name}? For an attribute of this name, write a dotted key`);
  if (equal(operand, {})) complain(site, "an empty condition would fit everyone");
  const read = reader(name);
  if (!isPlain(operand)) return (subject) => read(subject) === operand;
  // zod does not look under this key.
  if (name === "__proto__" && !conditionSchema.safeParse(operand).success) {
    complain(site, "is not a valid condition");
    return () => false;
  }
  const test = compileKeys(operand as Condition, { ...site, ofAttribute: true });
  return (subject, scope) => test(read(subject), scope);
}

/** The casts are safe because the schema has checked each operand's type. */
function compileKey(key: string, operand: unknown, site: Site): Test {
  switch (key) {
    case "$and":
      return all(compileEach(operand as Condition[], site));
    case "$or":
      return some(compileEach(operand as Condition[], site));
    case "$not":
      return not(compileKeys(operand as Condition, site));
    case "$segment":
      return compileSegment(operand as string, site);
    default:
      return key.startsWith("$") ? compileOperator(key, operand, site) : compileAttribute(key, operand, site);
  }
}

/** All keys of a condition must hold. */
function compileKeys(condition: Condition, site: Site): Test {
  const given = Object.entries(condition).filter(([, operand]) => operand !== undefined);
  return all(given.map(([key, operand]) => compileKey(key, operand, beneath(site, key))));
}

/** The test of a whole context. Mistakes, and the segments that it uses, go into `notes`, beneath `path`. */
export function compileCondition(condition: Condition, path: DataPath, notes: Notes): Test {
  return compileKeys(condition, { path, ofAttribute: false, notes });
}
