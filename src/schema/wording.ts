// zod's issues in our words, or in the app's.

import type { z } from "zod";
import type { Issue } from "../data/errors";
import type { DataPath } from "../data/path";
import { mismatch, show } from "../data/show";
import { keySuggestion, suggestion } from "../data/suggest";
import { describe } from "./describe";
import { detailsOf } from "./details";
import { appMessage, unknownKeyMessage } from "./locale";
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

function ownWords(issue: RawIssue, secret: boolean): string | undefined {
  switch (issue.code) {
    case "invalid_type":
      return mismatch(NOUNS[issue.expected] ?? `a ${issue.expected}`, issue.input, secret);
    case "too_big":
    case "too_small":
      return wordBound(issue, secret);
    case "invalid_value":
      return secret ? "not an allowed value" : wordChoice(issue.values, issue.input);
    case "invalid_format":
      return wordFormat(issue, secret);
    default:
      return undefined;
  }
}

// Only its message says that an issue has none from its schema. So these two stand in any locale, until `issuesOf`.
const MISSING = "required";
const BARE_UNION = "Invalid input";

/** `undefined` leaves zod's own wording. A message given in the schema outranks all. */
export function word(issue: RawIssue, secret: boolean): string | undefined {
  if (issue.code === "invalid_type" && issue.input === undefined) return MISSING;
  if (issue.code === "invalid_union" && issue.errors?.length) return BARE_UNION;
  if (issue.code !== "unrecognized_keys") return appMessage(issue, secret) ?? ownWords(issue, secret);
  const known = (isSchema(issue.inst) && describe(issue.inst).members) || {};
  return issue.keys.map((key) => unknownKeyMessage(key, secret) + keySuggestion(key, known)).join("\n");
}

/** The issue of a value that is not of the `expected` type, where zod is not the one to find that. */
export function wrongType(
  expected: string,
  input: unknown,
  secret: boolean,
  ownMessage: string,
): Omit<Issue, "path"> {
  const message = appMessage({ code: "invalid_type", expected, input }, secret) ?? ownMessage;
  return { code: "invalid", message, zodCode: "invalid_type", expected };
}

/** What one option of a union has against a value. */
type Refusal = readonly z.core.$ZodIssue[];

/** Whether an issue is a union's, and has only zod's message, which says nothing. */
function isBareUnion(issue: z.core.$ZodIssue): issue is z.core.$ZodIssueInvalidUnion {
  return issue.code === "invalid_union" && issue.errors.length > 0 && issue.message === BARE_UNION;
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

/** The values of a union of nothing but enums and literals. */
function choicesOf(options: readonly Refusal[]): unknown[] | undefined {
  const lists = options.map(([first]) =>
    first?.code === "invalid_value" && !first.path.length ? first.values : undefined,
  );
  return lists.includes(undefined) ? undefined : [...new Set(lists.flat())];
}

/** Where only one option can be meant, its issues are the useful ones. */
function issuesOfUnion(union: z.core.$ZodIssueInvalidUnion, path: DataPath, secret: boolean): Issue[] {
  const options = optionsOf(union);
  const near = options.filter(isOfInputsKind);
  const meant = near.length > 1 ? near.filter(hasInputsTags) : near;
  if (meant.length === 1) return meant.flat().flatMap((inner) => issuesOf(inner, path, secret));
  const firsts = options.map(([first]) => first && issuesOf(first, path, secret)[0]);
  if (!near.length && firsts.every((first) => first?.code === "required")) return [firsts[0] as Issue];
  const reasons = firsts.map((first) => first?.message.replace(/^expected |, got .*/g, ""));
  const message =
    appMessage({ ...union, message: undefined }, secret) ?? `expected ${[...new Set(reasons)].join(" or ")}`;
  return [{ code: "invalid", path, message, ...detailsOf({ code: union.code, values: choicesOf(options) }) }];
}

/** One of zod's issues as ours. `above` leads to the value that its path starts at. */
export function issuesOf(issue: z.core.$ZodIssue, above: DataPath, secret: boolean): Issue[] {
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
  if (isBareUnion(issue)) return issuesOfUnion(issue, path, secret);
  if (message !== MISSING) return [{ code: "invalid", path, message, ...detailsOf(issue) }];
  // A refinement may have that word as its own message.
  const isAbsent = issue.input === undefined;
  const translated = isAbsent ? appMessage({ ...issue, message: undefined }, secret) : undefined;
  return [{ code: "required", path, message: translated ?? message }];
}
