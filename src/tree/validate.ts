import type { z } from "zod";
import { beneath, ConfigError, type Issue, messageOf } from "../data/errors";
import type { DataPath } from "../data/path";
import { quotes, quotesPart } from "../data/quotes";
import { mismatch, show } from "../data/show";
import { keySuggestion, suggestion } from "../data/suggest";
import { defOf, isSchema, parse, type ZodIssue } from "./zod";

const NOUNS: Record<string, string> = {
  int: "an integer",
  array: "a list",
  tuple: "a list",
  object: "an object",
  record: "an object",
  null: "null",
};

/** Our wording for zod's issues. A message given in the schema outranks it. */
function word(issue: z.core.$ZodRawIssue, secret: boolean): string | undefined {
  const { input } = issue;
  switch (issue.code) {
    case "invalid_type":
      if (input === undefined) return "required";
      return mismatch(NOUNS[issue.expected] ?? `a ${issue.expected}`, input, secret);
    case "too_big":
    case "too_small": {
      if (input instanceof Date) return undefined;
      const big = issue.code === "too_big";
      const words = issue.inclusive === false ? ["more than", "less than"] : ["at least", "at most"];
      const bound = `${issue.exact ? "exactly" : words[+big]} ${big ? issue.maximum : issue.minimum}`;
      if (typeof input === "string") return mismatch(`${bound} characters`, input.length, secret);
      return Array.isArray(input)
        ? mismatch(`${bound} items`, input.length, secret)
        : mismatch(bound, input, secret);
    }
    case "invalid_value": {
      const hint = typeof input === "string" && !secret ? suggestion(input, issue.values.map(String)) : "";
      return secret
        ? "not an allowed value"
        : mismatch(issue.values.map(show).join(" or "), input, false) + hint;
    }
    case "invalid_format":
      if (/_with|includes|case$/.test(issue.format)) return undefined;
      return mismatch(
        issue.format === "regex" ? `text like ${issue.pattern}` : `a valid ${issue.format}`,
        input,
        secret,
      );
    case "unrecognized_keys": {
      const known = (isSchema(issue.inst) && defOf(issue.inst).shape) || {};
      return issue.keys.map((key) => `unknown key${keySuggestion(key, known)}`).join("\n");
    }
    default:
      return undefined;
  }
}

function convert(issue: z.core.$ZodIssue, above: DataPath): Issue[] {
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
    if (near.length === 1) return near.flat().flatMap((inner) => convert(inner, path));
    const reasons = issue.errors.map(([first]) => first?.message.replace(/^expected |, got .*/g, ""));
    return [{ code: "invalid", path, message: `expected ${[...new Set(reasons)].join(" or ")}` }];
  }
  return [{ code: message === "required" ? "required" : "invalid", path, message }];
}

const WITHHELD = "is not valid (the reason is hidden, because it may quote a secret)";

const OPEN: z.core.$ZodErrorMap = (issue) => word(issue, false);
const GUARDED: z.core.$ZodErrorMap = (issue) => word(issue, true);

export type Outcome = { success: true; data: unknown } | { success: false; issues: Issue[] };

/**
 * Parses with zod. The issues' paths start at the value. Never throws, even if a transform does.
 * With `secret`, no message quotes what is `hidden`.
 */
export function validate(schema: z.ZodType, input: unknown, secret: boolean, hidden = input): Outcome {
  try {
    // After a transform, a check has seen the secret in another form than `input`.
    const { value, issues } = parse(schema, input, secret ? GUARDED : OPEN);
    if (!issues.length) return { success: true, data: value };
    return {
      success: false,
      issues: secret
        ? guard(issues, hidden === input ? [input, ...new Set(issues.map(({ seen }) => seen))] : hidden)
        : issues.flatMap((issue) => convert(issue, [])),
    };
  } catch (error) {
    return {
      success: false,
      issues: [{ code: "invalid", path: [], message: secret ? WITHHELD : messageOf(error) }],
    };
  }
}

/** Converts issues, without the messages that tell of what is `hidden`. */
function guard(issues: readonly ZodIssue[], hidden: unknown): Issue[] {
  const verdicts = new Map<string, boolean>();
  const tells = (message: string, fixed: boolean): boolean => {
    if (!verdicts.has(message))
      verdicts.set(message, quotes(message, hidden) || (!fixed && quotesPart(message, hidden)));
    return verdicts.get(message) as boolean;
  };
  return issues.flatMap((found) => {
    // A union's message is put together from those of its options.
    const fixed = found.fixed === true && found.code !== "invalid_union";
    return convert(found, []).map((issue) =>
      tells(issue.message, fixed) ? { ...issue, message: WITHHELD } : issue,
    );
  });
}

/** Throws unless a function's options fit their schema. */
export function checkOptions(schema: z.ZodType, options: unknown, secret = false): void {
  const outcome = validate(schema, options, secret);
  if (outcome.success) return;
  throw new ConfigError(beneath(["options"], outcome.issues).map((issue) => ({ ...issue, code: "usage" })));
}
