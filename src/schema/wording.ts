// zod's issues in our words.

import type { z } from "zod";
import type { Issue } from "../data/errors";
import type { DataPath } from "../data/path";
import { mismatch, show } from "../data/show";
import { keySuggestion, suggestion } from "../data/suggest";
import { describe } from "./describe";
import { isSchema } from "./shape";

const NOUNS: Record<string, string> = {
  int: "an integer",
  array: "a list",
  tuple: "a list",
  object: "an object",
  record: "an object",
  null: "null",
};

type RawIssue = z.core.$ZodRawIssue;

function wordBound(
  issue: Extract<RawIssue, { code: "too_big" | "too_small" }>,
  secret: boolean,
): string | undefined {
  const { input } = issue;
  if (input instanceof Date) return undefined;
  const [above, below] = issue.inclusive === false ? ["more than", "less than"] : ["at least", "at most"];
  const [relation, limit] = issue.code === "too_big" ? [below, issue.maximum] : [above, issue.minimum];
  const bound = `${issue.exact ? "exactly" : relation} ${limit}`;
  if (typeof input === "string") return mismatch(`${bound} characters`, input.length, secret);
  return Array.isArray(input)
    ? mismatch(`${bound} items`, input.length, secret)
    : mismatch(bound, input, secret);
}

function wordChoice(choices: readonly unknown[], input: unknown): string {
  const hint = typeof input === "string" ? suggestion(input, choices.map(String)) : "";
  return mismatch(choices.map(show).join(" or "), input, false) + hint;
}

function wordFormat(
  { format, pattern, input }: Extract<RawIssue, { code: "invalid_format" }>,
  secret: boolean,
): string | undefined {
  if (/_with|includes|case$/.test(format)) return undefined;
  return mismatch(format === "regex" ? `text like ${pattern}` : `a valid ${format}`, input, secret);
}

/** `undefined` leaves zod's own wording. A message given in the schema outranks both. */
export function word(issue: RawIssue, secret: boolean): string | undefined {
  switch (issue.code) {
    case "invalid_type":
      if (issue.input === undefined) return "required";
      return mismatch(NOUNS[issue.expected] ?? `a ${issue.expected}`, issue.input, secret);
    case "too_big":
    case "too_small":
      return wordBound(issue, secret);
    case "invalid_value":
      return secret ? "not an allowed value" : wordChoice(issue.values, issue.input);
    case "invalid_format":
      return wordFormat(issue, secret);
    case "unrecognized_keys": {
      const known = (isSchema(issue.inst) && describe(issue.inst).members) || {};
      return issue.keys.map((key) => `unknown key${keySuggestion(key, known)}`).join("\n");
    }
    default:
      return undefined;
  }
}

/** What one option of a union has against a value. */
type Refusal = readonly z.core.$ZodIssue[];

/** Whether an issue is a union's, and has only zod's message, which says nothing. */
function isBareUnion(issue: z.core.$ZodIssue): issue is z.core.$ZodIssueInvalidUnion {
  return issue.code === "invalid_union" && issue.errors.length > 0 && issue.message === "Invalid input";
}

/** A union among the options counts as its own options. */
function optionsOf({ errors }: z.core.$ZodIssueInvalidUnion): Refusal[] {
  return errors.flatMap((refusal) => {
    const [first] = refusal;
    return first && !first.path.length && isBareUnion(first) ? optionsOf(first) : [refusal];
  });
}

function isOfInputsKind([first]: Refusal): boolean {
  return Boolean(first?.path.length) || !/^invalid_(type|value)/.test(`${first?.code}`);
}

/** Whether an option's fixed keys, such as a `type`, are the input's. */
function hasInputsTags(refusal: Refusal): boolean {
  return !refusal.some(({ code, path }) => code === "invalid_value" && path.length === 1);
}

/** Where only one option can be meant, its issues are the useful ones. */
function issuesOfUnion(options: readonly Refusal[], path: DataPath): Issue[] {
  const near = options.filter(isOfInputsKind);
  const meant = near.length > 1 ? near.filter(hasInputsTags) : near;
  if (meant.length === 1) return meant.flat().flatMap((inner) => issuesOf(inner, path));
  const reasons = options.map(([first]) =>
    (first && issuesOf(first, path)[0])?.message.replace(/^expected |, got .*/g, ""),
  );
  if (reasons.every((reason) => reason === "required") && !near.length)
    return [{ code: "required", path, message: "required" }];
  return [{ code: "invalid", path, message: `expected ${[...new Set(reasons)].join(" or ")}` }];
}

/** One of zod's issues as ours. `above` leads to the value that its path starts at. */
export function issuesOf(issue: z.core.$ZodIssue, above: DataPath): Issue[] {
  const path = [...above, ...(issue.path as DataPath)];
  const { message } = issue;
  if (issue.code === "unrecognized_keys") {
    const messages = message.split("\n");
    return issue.keys.map((key, at) => ({
      code: "unknown_key",
      path: [...path, key],
      message: messages[at] ?? message,
    }));
  }
  if (isBareUnion(issue)) return issuesOfUnion(optionsOf(issue), path);
  return [{ code: message === "required" ? "required" : "invalid", path, message }];
}
