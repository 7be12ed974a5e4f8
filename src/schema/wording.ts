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
  if (issue.code === "invalid_union" && issue.errors.length && message === "Invalid input") {
    // Where only one option is of the input's kind, its problems are the useful ones.
    const near = issue.errors.filter(
      ([first]) => first?.path.length || !/^invalid_(type|value)/.test(`${first?.code}`),
    );
    if (near.length === 1) return near.flat().flatMap((inner) => issuesOf(inner, path));
    const reasons = issue.errors.map(([first]) => first?.message.replace(/^expected |, got .*/g, ""));
    if (reasons.every((reason) => reason === "required") && !near.length)
      return [{ code: "required", path, message: "required" }];
    return [{ code: "invalid", path, message: `expected ${[...new Set(reasons)].join(" or ")}` }];
  }
  return [{ code: message === "required" ? "required" : "invalid", path, message }];
}
