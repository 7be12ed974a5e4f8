// What a leaf holds when nothing is given.

import type { z } from "zod";
import type { Issue } from "../data/errors";
import { equal, frozenCopy, isPlain } from "../data/values";
import { describe, type Preset } from "./describe";
import { outputOf, transforms } from "./inside";
import { mapParts } from "./parts";
import { isSchema } from "./shape";
import { type Outcome, validate } from "./validate";

/** The default of a leaf that has none. */
export const REQUIRED = /* @__PURE__ */ Symbol.for("conftree.required");

/** Checks a default, which zod itself never does, and fills in the defaults inside it. */
export function checkDefault(schema: z.ZodType, value: unknown, secret: boolean): Outcome {
  const output = outputOf(schema);
  const outcome = output && validate(output, value, secret);
  if (outcome?.success === false) {
    const ofDefault = (issue: Issue): Issue => ({
      ...issue,
      message: `the default breaks its schema: ${issue.message}`,
    });
    return { success: false, issues: outcome.issues.map(ofDefault) };
  }
  return { success: true, data: frozenCopy(outcome && output === schema ? outcome.data : value) };
}

/** What a schema gives for no input: a default, `undefined`, or `REQUIRED`. */
export function defaultOf(schema: z.ZodType, secret: boolean): Outcome {
  const { preset, hasDefault, coerces, optional, fallback, converts, form, marks } = describe(schema);
  if (marks.derive && !preset) return { success: true, data: undefined };
  // Tuned: checking the default of a scalar runs all of its schema, so it need not be run for nothing as well.
  const plainDefault =
    preset && !preset.isInput && !converts && form === "scalar" ? defaultBy(preset) : undefined;
  if (preset && plainDefault !== undefined) return checkSingleDefault(schema, preset, plainDefault, secret);
  const outcome = validate(schema, undefined, secret);
  if (!outcome.success) return preset ? outcome : { success: true, data: REQUIRED };
  if (hasDefault) return checkDefault(schema, outcome.data, secret);
  // A coercing schema would make "undefined" or `false` out of nothing.
  const isMadeUp = coerces && !optional && !preset && !fallback;
  return { success: true, data: isMadeUp ? REQUIRED : frozenCopy(outcome.data) };
}

/** Tuned: each entry and each store declares its leaves anew, but the same default needs no second check. */
function checkSingleDefault(schema: z.ZodType, preset: Preset, value: unknown, secret: boolean): Outcome {
  if (value === preset.passed) return { success: true, data: value };
  const outcome = checkDefault(schema, value, secret);
  if (outcome.success && outcome.data === value && typeof value !== "object") preset.passed = value;
  return outcome;
}

/** A default's function that throws is left for zod to meet, which makes an issue of it. */
function defaultBy(preset: Preset): unknown {
  try {
    return preset.value();
  } catch {
    return undefined;
  }
}

/** The input that gives a transforming schema's default, if one is known. */
export function inputOfDefault(schema: z.ZodType, value: unknown): unknown {
  const { preset } = describe(schema);
  if (preset?.isInput) return preset.value();
  // Any other default is an output.
  return inputFor(schema, value, preset?.value());
}

/** An input of which a schema makes this output, if the `likely` one or the output itself is that. */
export function inputFor(schema: z.ZodType, value: unknown, likely?: unknown): unknown {
  const gives = (input: unknown): boolean => {
    const outcome = validate(schema, input, true);
    return outcome.success && equal(outcome.data, value);
  };
  const written = asWritten([schema], value);
  return [likely, written, value].find((input) => input !== undefined && gives(input));
}

/** An output with each part that can say so, such as a duration, turned back into an input. */
function asWritten(shapes: readonly unknown[], value: unknown): unknown {
  if (Array.isArray(value) || isPlain(value)) return mapParts(shapes, value, asWritten);
  const inputOf = shapes
    .filter(isSchema)
    .map((shape) => describe(shape).marks.inputOf)
    .find(Boolean);
  return inputOf && typeof value === "number" ? inputOf(value) : value;
}

/** A schema's default in the form that a source would give it. */
export function defaultInput(schema: z.ZodType): unknown {
  const value = describe(schema).preset?.value();
  return value !== undefined && transforms(schema) ? inputOfDefault(schema, value) : value;
}
