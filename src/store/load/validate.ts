// The third stage of a load: what was read for a leaf goes in, and a value or its problems come out.

import type { z } from "zod";
import { beneath, type Issue } from "../../data/errors";
import { type Located, nearest, placed, plain } from "../../data/located";
import type { Path } from "../../data/path";
import { equal, frozenCopy, isPlain, valueAt } from "../../data/values";
import { anything } from "../../schema/shape";
import { type Outcome, validate } from "../../schema/validate";
import type { Slot } from "../../tree/slot";
import { type Remark, spoils } from "./reading";
import type { Tolerance } from "./stack";

/** What the layers of one role gave. */
export interface ReadValue {
  readonly data: Located | undefined;
  readonly remarks: readonly Remark[];
}

export type Validated = {
  /** Unknown keys and caught values, which do not spoil the value. */
  readonly remarks: readonly Remark[];
} & (
  | { readonly status: "unset" }
  | {
      readonly status: "valid";
      readonly input: unknown;
      readonly value: unknown;
      readonly tolerate: Tolerance;
      /** The required keys that are missing inside it, so that `value` is only the input. */
      readonly lacks?: readonly Issue[];
    }
  | { readonly status: "invalid"; readonly issues: readonly Issue[] }
);

export interface Validation {
  readonly schema: z.ZodType;
  readonly path: Path;
  readonly secret: boolean;
  /** The same input keeps its output, so a transform that makes a new object is no change on reload. */
  readonly previous?: Slot | undefined;
  /** Lets required keys be missing inside the value. */
  readonly partial?: boolean;
}

export function validateRead({ data, remarks: all }: ReadValue, validation: Validation): Validated {
  const misread = all.length ? all.filter(spoils) : all;
  const remarks = misread.length ? all.filter((remark) => !spoils(remark)) : all;
  // The other parts of a collection are still worth checking.
  const isCheckable = data && (!misread.length || data.kind === "map" || data.kind === "list");
  if (!isCheckable)
    return misread.length ? { status: "invalid", issues: misread, remarks } : { status: "unset", remarks };
  const { input, outcome } = parsed(data, validation);
  const { tolerate } = data.place;
  if (outcome.success) {
    if (misread.length) return { status: "invalid", issues: misread, remarks };
    const value = outcome.data;
    return { status: "valid", input: equal(input, value) ? value : input, value, tolerate, remarks };
  }
  // An enum or a coercion has words of its own for a key that is not there.
  const isMissing = ({ code, path }: Issue): boolean =>
    code === "required" ||
    (path.length > 0 && isPlain(valueAt(input, path.slice(0, -1))) && valueAt(input, path) === undefined);
  if (validation.partial && !misread.length && outcome.issues.every(isMissing))
    return {
      status: "valid",
      input,
      value: input,
      tolerate,
      remarks,
      lacks: beneath(
        validation.path,
        outcome.issues.map(({ path }) => ({ code: "required", path, message: "required" })),
      ),
    };
  return {
    status: "invalid",
    issues: [...misread, ...further(outcome.issues, misread, data, validation.path)],
    remarks,
  };
}

/** Both the input and the output are frozen copies. */
function parsed(
  data: Located,
  { schema, secret, previous }: Validation,
): { input: unknown; outcome: Outcome } {
  const given = plain(data);
  const input = frozenCopy(given);
  if (previous && !previous.lacks && equal(previous.input, input))
    return { input, outcome: { success: true, data: previous.value } };
  if (schema === anything) return { input, outcome: { success: true, data: input } };
  const outcome = validate(schema, given, secret);
  return { input, outcome: outcome.success ? { success: true, data: frozenCopy(outcome.data) } : outcome };
}

/** The schema's issues with their positions, but for those about a part that could not even be read. */
function further(issues: readonly Issue[], misread: readonly Issue[], data: Located, path: Path): Issue[] {
  const told = new Set(misread.map((issue) => String(issue.path)));
  return beneath(path, issues)
    .filter((issue) => !told.has(String(issue.path)))
    .map((issue) => placed(issue, nearest(data, issue.path.slice(path.length))));
}
