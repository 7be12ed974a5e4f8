import * as z from "zod";
import { once } from "./once";
import { path } from "./options";

/** The `$version` of stored settings. Data without one is version 1. */
export const storedVersion = /* @__PURE__ */ once(() => z.int().min(1).default(1));

export const edit = (): z.ZodType =>
  z
    .strictObject({
      path: path(),
      value: z.unknown().optional(),
      reset: z.literal(true, "expected true; to set a value, leave reset out").optional(),
    })
    .refine(
      ({ value, reset }) => (value === undefined) !== (reset === undefined),
      "expected either a value or reset: true",
    );

export const LONGEST_NOTE = 10_000;

const saving = () => ({
  actor: z.string().min(1).optional(),
  note: z.string().max(LONGEST_NOTE).optional(),
  force: z.boolean().optional(),
});

export const saveOptions = /* @__PURE__ */ once(() => z.strictObject(saving()));

/** What `plan` and `apply` are given. */
export const changeRequest = /* @__PURE__ */ once(() =>
  z.object({
    edits: z.array(edit(), "expected a list of edits, such as [{ path, value }]"),
    options: z.strictObject({ ...saving(), base: z.string().optional() }),
  }),
);

export const storedOptions = /* @__PURE__ */ once(() => z.strictObject({ reveal: z.boolean().optional() }));
