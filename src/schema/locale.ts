// The messages that an app has given zod, as a locale or a `customError`. They outrank our own wording.

import type { z } from "zod";
import { config } from "zod/v4/core";
import { HIDDEN } from "../data/show";
import { describe } from "./describe";
import { hasFixedParams } from "./zod";

/** An issue as zod hands it to an error map, or as much of one as we know. */
interface Complaint {
  readonly code: string;
  readonly input?: unknown;
  readonly [detail: string]: unknown;
}

function ask(map: z.core.$ZodErrorMap | undefined, complaint: Complaint): string | undefined {
  try {
    // All else is optional in an issue, or comes with its code.
    const answer = map?.(complaint as z.core.$ZodRawIssue);
    return (typeof answer === "string" ? answer : answer?.message) || undefined;
  } catch {
    // The issue is still reported, in our words.
    return undefined;
  }
}

const SAMPLE: Complaint = { code: "too_small", origin: "number", minimum: 1, inclusive: true, input: 0 };

/** zod installs its English as it would any locale, so only what that says tells it from an app's choice. */
function isEnglish(locale: z.core.$ZodErrorMap | undefined): boolean {
  return ask(locale, SAMPLE)?.startsWith("Too small: expected number") ?? false;
}

/** A locale names the type of a wrong value, so the stand-in for a secret has the same one. */
function standInFor({ code, input }: Complaint): unknown {
  if (input === undefined) return input;
  if (code !== "invalid_type" || typeof input === "string") return HIDDEN;
  if (input === null) return input;
  if (typeof input === "object") return Array.isArray(input) ? [] : {};
  return typeof input === "boolean" ? false : 0;
}

/** What may be said about a secret. Its allowed values and its keys would tell it as well. */
function withoutSecret(complaint: Complaint): Complaint {
  const input = standInFor(complaint);
  if (complaint.code === "invalid_value") return { code: "custom", inst: complaint.inst, input };
  const params = hasFixedParams(complaint) ? complaint.params : undefined;
  const withoutNames = { path: [], keys: ["…"], key: "…", options: undefined };
  return { ...complaint, ...withoutNames, input, params, errors: [], issues: [] };
}

/** The app's message for an issue, if it has one. For a `secret`, the app is asked about a stand-in. */
export function appMessage(complaint: Complaint, secret = false): string | undefined {
  const { customError, localeError } = config();
  const locale = isEnglish(localeError) ? undefined : localeError;
  if (!customError && !locale) return undefined;
  const told = secret ? withoutSecret(complaint) : complaint;
  return ask(customError, told) ?? ask(locale, told);
}

/** The app's message for a value that is wrong in a way for which zod has no code. */
export function appMessageForInvalid(): string | undefined {
  return appMessage({ code: "custom", input: HIDDEN });
}

/** The app's message for a key that has no value. */
export function appMessageForMissing(schema: z.ZodType): string | undefined {
  const { kind, choices } = describe(schema);
  const expected = kind === "choice" ? typeof choices[0] : kind;
  return appMessage({ code: "invalid_type", expected, inst: schema, input: undefined });
}

/** The message for a key that the schema lacks, before any suggestion. */
export function unknownKeyMessage(key: string, secret = false): string {
  const message = appMessage({ code: "unrecognized_keys", keys: [key], input: {} }, secret);
  // One issue of zod's stands for several keys, with a line for each.
  return message?.replaceAll("\n", " ") ?? "unknown key";
}
