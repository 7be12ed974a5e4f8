// A condition as the builder shows it, and back. A part is shown by controls only if they would give it back as it
// is. Any other stays JSON, so nothing is ever lost or bent.

import type { Condition } from "../../../schemas/flags";
import { equal, isPlain } from "../../data/values";
import { isUnfinished, unfinished } from "../state/unfinished";

export type OperandType = "string" | "number" | "boolean";

interface Operator {
  readonly text: string;
  /** The types that its operand can have. None if it takes no operand. */
  readonly types: readonly OperandType[];
  readonly takesList?: boolean;
  readonly isCased?: boolean;
}

const ANY: readonly OperandType[] = ["string", "number", "boolean"];
const ORDERED: readonly OperandType[] = ["number", "string"];
const TEXT: readonly OperandType[] = ["string"];

/** `given` and `missing` stand for the two operands of `$exists`. */
export const OPERATORS: Readonly<Record<string, Operator>> = {
  $eq: { text: "is", types: ANY, isCased: true },
  $ne: { text: "is not", types: ANY, isCased: true },
  $in: { text: "is one of", types: ANY, takesList: true, isCased: true },
  $nin: { text: "is none of", types: ANY, takesList: true, isCased: true },
  $lt: { text: "is below", types: ORDERED },
  $lte: { text: "is at most", types: ORDERED },
  $gt: { text: "is above", types: ORDERED },
  $gte: { text: "is at least", types: ORDERED },
  $startsWith: { text: "starts with", types: TEXT, isCased: true },
  $endsWith: { text: "ends with", types: TEXT, isCased: true },
  $contains: { text: "contains", types: ANY, isCased: true },
  $regex: { text: "matches", types: TEXT, isCased: true },
  $cidr: { text: "is in the network", types: TEXT },
  $veq: { text: "is version", types: TEXT },
  $vlt: { text: "is below version", types: TEXT },
  $vlte: { text: "is at most version", types: TEXT },
  $vgt: { text: "is above version", types: TEXT },
  $vgte: { text: "is at least version", types: TEXT },
  given: { text: "is given", types: [] },
  missing: { text: "is missing", types: [] },
};

export interface Test {
  readonly kind: "test";
  readonly attribute: string;
  readonly operator: string;
  /** The operand as it is typed. The items of a list have commas between them. */
  readonly text: string;
  readonly type: OperandType;
  readonly ignoresCase: boolean;
}

export interface Clauses {
  readonly kind: "all" | "any";
  readonly clauses: readonly Clause[];
}

export type Clause =
  | Test
  | Clauses
  | { readonly kind: "segment"; readonly name: string; readonly isIn: boolean }
  | { readonly kind: "json"; readonly condition: unknown };

export const BLANK_TEST: Test = {
  kind: "test",
  attribute: "",
  operator: "$eq",
  text: "",
  type: "string",
  ignoresCase: false,
};

/** Thrown for a clause that is not filled in yet. */
class Gap extends Error {}

function scalarOf(text: string, type: OperandType): unknown {
  if (type === "string") return text;
  if (type === "number" && text.trim() && Number.isFinite(Number(text))) return Number(text);
  if (type === "boolean" && (text === "true" || text === "false")) return text === "true";
  throw new Gap(`${JSON.stringify(text)} is not ${type === "number" ? "a number" : "true or false"}`);
}

function testCondition({ attribute, operator, text, type, ignoresCase }: Test): Condition {
  const { types, takesList, isCased } = OPERATORS[operator] as Operator;
  if (!attribute.trim()) throw new Gap("name the attribute to test");
  if (!types.length) return { [attribute.trim()]: { $exists: operator === "given" } };
  const items = takesList ? text.split(",").flatMap((item) => item.trim() || []) : [text];
  if (!items[0]) throw new Gap(`give a value for ${attribute}`);
  const operands = items.map((item) => scalarOf(item, type));
  const test = {
    [operator]: takesList ? operands : operands[0],
    ...(ignoresCase && isCased && type === "string" && { $ignoreCase: true }),
  };
  return { [attribute.trim()]: Object.keys(test).join() === "$eq" ? operands[0] : test } as Condition;
}

function built(clause: Clause): Condition {
  if (clause.kind === "test") return testCondition(clause);
  if (clause.kind === "segment")
    return clause.isIn ? { $segment: clause.name } : { $not: { $segment: clause.name } };
  if (clause.kind === "json") {
    if (isUnfinished(clause.condition) || !isPlain(clause.condition))
      throw new Gap("a condition in JSON must be a whole object");
    return clause.condition as Condition;
  }
  const parts = clause.clauses.map(built);
  if (clause.kind === "any") return { $or: parts };
  const entries = parts.flatMap(Object.entries);
  return new Set(entries.map(([key]) => key)).size === entries.length
    ? Object.fromEntries(entries)
    : { $and: parts };
}

/** It is unfinished while any clause is. */
export function conditionOf(clauses: Clauses): unknown {
  try {
    return built(clauses);
  } catch (error) {
    if (error instanceof Gap) return unfinished(error.message, clauses);
    throw error;
  }
}

/** `undefined` unless the controls would give the same test again. */
function testOf(attribute: string, name: string, operand: unknown, ignoresCase: boolean): Test | undefined {
  const operator = name === "$exists" ? (operand ? "given" : "missing") : name;
  if (!name.startsWith("$") || !Object.hasOwn(OPERATORS, operator)) return undefined;
  const [items, { types }] = [[operand].flat(), OPERATORS[operator] as Operator];
  const type = types.length ? types.find((each) => each === typeof items[0]) : "string";
  if (!type) return undefined;
  const test: Test = {
    kind: "test",
    attribute,
    operator,
    text: types.length ? items.join(", ") : "",
    type,
    ignoresCase,
  };
  const original =
    name === "$eq" && !ignoresCase ? operand : { [name]: operand, ...(ignoresCase && { $ignoreCase: true }) };
  const isOneLine = !/[\r\n]/.test(attribute + test.text);
  return isOneLine && equal(conditionOf({ kind: "all", clauses: [test] }), { [attribute]: original })
    ? test
    : undefined;
}

function testsOf(attribute: string, operand: unknown): Test[] | undefined {
  const { $ignoreCase, ...operators } = isPlain(operand) ? operand : { $eq: operand, $ignoreCase: undefined };
  const tests = Object.entries(operators).map(([name, each]) =>
    testOf(attribute, name, each, $ignoreCase === true),
  );
  return tests.length && tests.every((test) => test !== undefined) ? tests : undefined;
}

function oneClause(condition: unknown): Clause {
  const all = clausesOf(condition);
  return all.kind === "all" && all.clauses.length === 1 ? (all.clauses[0] as Clause) : all;
}

function clausesAt(key: string, operand: unknown): Clause[] | undefined {
  if (key === "$segment")
    return typeof operand === "string" ? [{ kind: "segment", name: operand, isIn: true }] : undefined;
  if (key === "$not") {
    const inner = oneClause(operand);
    return inner.kind === "segment" && inner.isIn ? [{ ...inner, isIn: false }] : undefined;
  }
  if (key === "$and") return Array.isArray(operand) ? operand.map(oneClause) : undefined;
  if (key === "$or")
    return Array.isArray(operand) ? [{ kind: "any", clauses: operand.map(oneClause) }] : undefined;
  return key.startsWith("$") ? undefined : testsOf(key, operand);
}

export function clausesOf(condition: unknown = {}): Clauses {
  if (isUnfinished(condition)) return condition.typed as Clauses;
  if (!isPlain(condition)) return { kind: "all", clauses: [{ kind: "json", condition }] };
  const clauses = Object.entries(condition).flatMap(
    ([key, operand]): Clause[] =>
      clausesAt(key, operand) ?? [{ kind: "json", condition: { [key]: operand } }],
  );
  const [only] = clauses;
  return clauses.length === 1 && only?.kind === "any" ? only : { kind: "all", clauses };
}
