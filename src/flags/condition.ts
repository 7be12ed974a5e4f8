// A condition, as a flag's definition writes it, goes in, and a test of a context comes out. All that can
// be worked out beforehand is, so that an evaluation only calls closures.

import { type Condition, condition as conditionSchema } from "../../schemas/flags";
import { type Issue, messageOf } from "../data/errors";
import type { DataPath } from "../data/path";
import { equal, isPlain, own } from "../data/values";
import { anyFits, type Fit, opposite } from "./fit";
import { CASED, checkFor, OPERATORS } from "./operators";
import { timeOf } from "./time";

/** What an evaluation can ask for, besides its context. */
export interface Scope {
  readonly segments: ReadonlyMap<string, Test>;
  readonly now: () => Date | number;
}

/** Whether a subject fits: the whole context, or one of its attributes. */
export type Test = (subject: unknown, scope: Scope) => Fit;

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

/** A test that holds if all do. One that fails outweighs any doubt. One or two, which most conditions have, need no loop. */
export function all(tests: readonly Test[]): Test {
  const [first = () => true, second] = tests;
  if (!second) return first;
  if (tests.length > 2)
    return (subject, scope) => opposite(anyFits(tests, (test) => opposite(test(subject, scope))));
  return (subject, scope) => {
    const fit = first(subject, scope);
    return fit !== false && second(subject, scope) && fit;
  };
}

/** Where a part of a condition stands. */
interface Site {
  readonly path: DataPath;
  /** Whether its subject is an attribute, and not the whole context. */
  readonly ofAttribute: boolean;
  /** `$ignoreCase` stands beside it. */
  readonly ignoreCase?: boolean;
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
  return (subject, scope) => anyFits(tests, (test) => test(subject, scope));
}

function not(test: Test): Test {
  return (subject, scope) => opposite(test(subject, scope));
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
  try {
    return checkFor(operator, operand, site.ignoreCase === true);
  } catch (error) {
    complain(
      site,
      operator === "$regex" ? `is no pattern that can be used: ${messageOf(error)}` : messageOf(error),
    );
    return () => false;
  }
}

/** An attribute must equal a scalar, or fit a condition of its own. */
function compileAttribute(name: string, operand: unknown, site: Site): Test {
  // Attributes called `regex` and `cidr` are older than those operators.
  if (site.ofAttribute && OPERATORS[`$${name}`] && name !== "regex" && name !== "cidr")
    complain(site, `did you mean $${name}? For an attribute of this name, write a dotted key`);
  if (equal(operand, {})) complain(site, "an empty condition would fit everyone");
  const read = reader(name);
  if (timeOf(operand)) {
    const isThatTime = checkFor("$eq", operand, false);
    return (subject) => isThatTime(read(subject));
  }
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
  const { $ignoreCase: ignoreCase, ...keys } = condition;
  const given = Object.entries(keys).filter(([, operand]) => operand !== undefined);
  if (ignoreCase !== undefined && !given.some(([key]) => CASED.has(key)))
    complain(
      beneath(site, "$ignoreCase"),
      "needs an operator on text beside it, as in { $eq: pro, $ignoreCase: true }",
    );
  return all(given.map(([key, operand]) => compileKey(key, operand, { ...beneath(site, key), ignoreCase })));
}

/** The test of a whole context. Mistakes, and the segments that it uses, go into `notes`, beneath `path`. */
export function compileCondition(condition: Condition, path: DataPath, notes: Notes): Test {
  return compileKeys(condition, { path, ofAttribute: false, notes });
}
