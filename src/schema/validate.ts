import type { z } from "zod";
import { beneath, ConfigError, type Issue, messageOf } from "../data/errors";
import { quotes, quotesPart } from "../data/quotes";
import { describe } from "./describe";
import { withoutTellingDetails } from "./details";
import { appMessageForInvalid } from "./locale";
import { issuesOf, word } from "./wording";
import { hasFixedParams, isExactOptional, parse, passes, runOf, type ZodIssue } from "./zod";

export const WITHHELD = "is not valid (the reason is hidden, because it may quote a secret)";

function withheld(): string {
  return appMessageForInvalid() ?? WITHHELD;
}

const OPEN: z.core.$ZodErrorMap = (issue) => word(issue, false);
const GUARDED: z.core.$ZodErrorMap = (issue) => word(issue, true);

export type Outcome = { success: true; data: unknown } | { success: false; issues: Issue[] };

/**
 * Parses with zod. The issues' paths start at the value. Never throws, even if a transform does.
 * With `secret`, no message quotes what is `hidden`.
 */
export function validate(schema: z.ZodType, input: unknown, secret: boolean, hidden = input): Outcome {
  if (input === undefined && staysAbsent(schema)) return { success: true, data: undefined };
  try {
    // Tuned: each of zod's wrappers is several reads from slow memory.
    const run = (input != null && describe(schema).innerRun) || runOf(schema);
    // After a transform, a check has seen the secret in another form than `input`.
    const { value, issues } = parse(run, input, secret ? GUARDED : OPEN);
    if (!issues.length) return { success: true, data: value };
    return {
      success: false,
      issues: secret
        ? guard(issues, hidden === input ? [input, ...new Set(issues.map((issue) => issue.input))] : hidden)
        : issues.flatMap((issue) => issuesOf(issue, [], false)),
    };
  } catch (error) {
    return {
      success: false,
      issues: [{ code: "invalid", path: [], message: secret ? withheld() : messageOf(error) }],
    };
  }
}

/** A tree has `undefined` for an absent key, so `.exactOptional()` must take that, unless something stands in for it. */
function staysAbsent(schema: z.ZodType): boolean {
  return isExactOptional(schema) && !describe(schema).preset && !describe(schema).fallback;
}

/** Whether `validate` would succeed. */
export function fits(schema: z.ZodType, input: unknown): boolean {
  try {
    return passes(schema, input);
  } catch {
    return false;
  }
}

/** Converts issues, without the messages and details that tell of what is `hidden`. */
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
    return issuesOf(found, [], true).map((issue) => ({
      ...withoutTellingDetails(issue, hidden, found.code === "custom" && hasFixedParams(found)),
      message: tells(issue.message, fixed) ? withheld() : issue.message,
    }));
  });
}

/** Throws unless a function's options fit their schema. */
export function checkOptions(schema: z.ZodType, options: unknown, secret = false): void {
  const outcome = validate(schema, options, secret);
  if (outcome.success) return;
  throw new ConfigError(beneath(["options"], outcome.issues).map(asUsage));
}

/** An issue as a mistake in the program's own call, which no form shows. */
export function asUsage({ path, message }: Issue): Issue {
  return { code: "usage", path, message };
}
