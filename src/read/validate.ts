// The one way from layers to a valid value: they are read by the schema, and the result is validated.

import type { z } from "zod";
import { beneath, type Issue } from "../data/errors";
import { isCollection, type Located, nearest, type Place, placed, plain } from "../data/located";
import type { DataPath } from "../data/path";
import { equalInOrder, frozenCopy, isPlain, valueAt } from "../data/values";
import { anything } from "../schema/shape";
import { type Outcome, validate } from "../schema/validate";
import { warnOfLeadingZeros } from "./leading-zeros";
import { read } from "./read";
import { type ReadIssue, type Reading, spoils } from "./reading";

export type Validated = {
  /** Unknown keys and caught values, which do not spoil the value. */
  readonly warnings: readonly ReadIssue[];
} & (
  | { readonly status: "unset" }
  | {
      readonly status: "valid";
      readonly input: unknown;
      readonly value: unknown;
      readonly tolerate: Place["tolerate"];
      /** The required keys that are missing inside it, so that `value` is only the input. */
      readonly lacks?: readonly Issue[];
    }
  | { readonly status: "invalid"; readonly issues: readonly Issue[] }
);

export interface Validation extends Pick<Reading, "secret" | "exact" | "lent"> {
  readonly path: DataPath;
  /** Its default as an input, where that is not the schema's own. */
  readonly preset?: () => unknown;
  /** The same input keeps its output, so a transform that makes a new object is no change on reload. */
  readonly previous?:
    | { readonly input: unknown; readonly value: unknown; readonly lacks?: unknown }
    | undefined;
  /** Tells the required keys inside the value that may be missing. */
  readonly mayLack?: ((inner: DataPath) => boolean) | undefined;
}

export function readValue(schema: z.ZodType, layers: readonly Located[], validation: Validation): Validated {
  const { path, secret, exact, lent, preset } = validation;
  const all: ReadIssue[] = [];
  const data = read(schema, layers, path, { secret, exact, lent, issues: all }, preset);
  // Without a schema nothing says whether a value is a password, so it is not quoted.
  if (data && !exact) warnOfLeadingZeros(data, path, { secret: secret || schema === anything, issues: all });
  const misread = all.length ? all.filter(spoils) : all;
  const warnings = misread.length ? all.filter((issue) => !spoils(issue)) : all;
  // The other parts of a collection are still worth checking.
  const isCheckable = data && (!misread.length || isCollection(data));
  if (!isCheckable)
    return misread.length ? { status: "invalid", issues: misread, warnings } : { status: "unset", warnings };
  const { input, outcome } = parsed(schema, data, validation);
  const { tolerate } = data.place;
  if (outcome.success) {
    if (misread.length) return { status: "invalid", issues: misread, warnings };
    const value = outcome.data;
    return { status: "valid", input: equalInOrder(input, value) ? value : input, value, tolerate, warnings };
  }
  // An enum or a coercion has words of its own for a key that is not there.
  const isMissing = ({ code, path }: Issue): boolean =>
    code === "required" ||
    (path.length > 0 && isPlain(valueAt(input, path.slice(0, -1))) && valueAt(input, path) === undefined);
  if (
    !misread.length &&
    outcome.issues.every((issue) => validation.mayLack?.(issue.path) && isMissing(issue))
  )
    return {
      status: "valid",
      input,
      value: input,
      tolerate,
      warnings,
      lacks: beneath(
        path,
        outcome.issues.map(({ path }) => ({ code: "required", path, message: "required" })),
      ),
    };
  return {
    status: "invalid",
    issues: [...misread, ...further(outcome.issues, misread, data, path)],
    warnings,
  };
}

/** Whether an earlier reading had this input, and so has the output for it. */
export function isInputOf(
  previous: Validation["previous"],
  input: unknown,
): previous is NonNullable<Validation["previous"]> {
  return previous !== undefined && !previous.lacks && equalInOrder(previous.input, input);
}

/** Both the input and the output are frozen copies. */
function parsed(
  schema: z.ZodType,
  data: Located,
  { secret, previous }: Validation,
): { input: unknown; outcome: Outcome } {
  const given = plain(data);
  const input = frozenCopy(given);
  if (isInputOf(previous, input)) return { input, outcome: { success: true, data: previous.value } };
  if (schema === anything) return { input, outcome: { success: true, data: input } };
  const outcome = validate(schema, given, secret);
  return { input, outcome: outcome.success ? { success: true, data: frozenCopy(outcome.data) } : outcome };
}

/** The schema's issues with their positions, but for those about a part that could not even be read. */
function further(
  issues: readonly Issue[],
  misread: readonly Issue[],
  data: Located,
  path: DataPath,
): Issue[] {
  const told = new Set(misread.map((issue) => String(issue.path)));
  return beneath(path, issues)
    .filter((issue) => !told.has(String(issue.path)))
    .map((issue) => placed(issue, nearest(data, issue.path.slice(path.length))));
}
