// Rules and conditions in words.

import type { Rule } from "../../../schemas/flags";
import { isPlain } from "../../data/values";
import { isUnfinished } from "../state/unfinished";
import { type Clause, clausesOf, OPERATORS } from "./clauses";

function clauseText(clause: Clause, isNested: boolean): string {
  if (clause.kind === "json") return JSON.stringify(clause.condition);
  if (clause.kind === "segment") return `${clause.isIn ? "in" : "not in"} the segment ${clause.name}`;
  if (clause.kind === "test") {
    const { attribute, operator, text, type, ignoresCase } = clause;
    const operand = type === "string" && /^(true|false|-?[\d.]+)(,|$)/.test(text) ? `the text ${text}` : text;
    return [attribute, OPERATORS[operator]?.text, operand, ignoresCase && "in any case"]
      .filter(Boolean)
      .join(" ");
  }
  if (!clause.clauses.length) return clause.kind === "all" ? "everyone" : "no one";
  const text = clause.clauses
    .map((part) => clauseText(part, true))
    .join(clause.kind === "all" ? " and " : " or ");
  return isNested ? `(${text})` : text;
}

export function conditionText(condition: unknown): string {
  return clauseText(clausesOf(condition), false);
}

/** A split's variants and weights, whichever way it is written. */
export function sharesIn(split: Rule["split"]): { variant: string; weight: number }[] {
  return Array.isArray(split)
    ? split
    : Object.entries(split ?? {}).map(([variant, weight]) => ({ variant, weight }));
}

function shareText(percent: Rule["percent"]): string | undefined {
  if (percent === undefined || isUnfinished(percent)) return undefined;
  if (typeof percent === "number") return `${percent}%`;
  return `${percent.from}% on ${percent.start} to ${percent.to}% on ${percent.end}`;
}

function ruleText({ when, enabled, percent, by, variant, split, start, end, description }: Rule): string {
  const shares = sharesIn(split).map((share) => `${share.variant} ${share.weight}`);
  const parts = [
    (enabled === false ? "off for: " : "") + conditionText(when),
    shareText(percent),
    variant !== undefined && `gets ${variant}`,
    split && `split ${shares.join(" : ")}`,
    by && `by ${by}`,
    start && `from ${start}`,
    end && `until ${end}`,
    description && `“${description}”`,
  ];
  return parts.filter(Boolean).join(" · ");
}

const RULE_KEYS = ["when", "enabled", "percent", "by", "variant", "split", "start", "end", "description"];

/** Whether the editor can show all of a value. The history, or a flag without a schema, may hold anything. */
export function areRules(value: unknown): value is Rule[] {
  const isRule = (rule: unknown): boolean =>
    isPlain(rule) &&
    Object.entries(rule).every(([key, part]) => RULE_KEYS.includes(key) && part !== null) &&
    (!Array.isArray(rule.split) || rule.split.every(isPlain));
  return Array.isArray(value) && value.every(isRule);
}

/** A line for each rule. */
export function rulesText(rules: unknown): string {
  if (rules === undefined) return "everyone";
  if (!areRules(rules)) return JSON.stringify(rules);
  if (!rules.length) return "no one";
  return rules.map((rule, index) => (rules.length > 1 ? `${index + 1}. ` : "") + ruleText(rule)).join("\n");
}
