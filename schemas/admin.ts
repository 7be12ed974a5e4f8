import * as z from "zod";
import { once } from "./once";
import { edit, LONGEST_NOTE } from "./settings";

const isFunction = (value: unknown): boolean => typeof value === "function";

const names = () => z.array(z.string(), 'expected a list of names, such as ["flags"]').max(200);

export const adminOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    authorize: z.custom(isFunction, "expected a function from a request to { actor, canWrite }"),
    flags: names().optional(),
    maxBodyBytes: z.int().min(1).optional(),
  }),
);

/** What `authorize` gives for someone whom it lets in. */
export const operator = /* @__PURE__ */ once(() =>
  z.object({
    actor: z.string().min(1),
    canWrite: z.custom(
      (value) => typeof value === "boolean" || isFunction(value),
      "expected a boolean, or a function of a path",
    ),
  }),
);

/** The most rows that one reply has. */
export const MOST_ROWS = 2000;

/** What the page may ask. `Question` in src/admin/protocol.ts is its type. */
export const question = /* @__PURE__ */ once(() => {
  const [revision, edits] = [z.int().min(1), z.array(edit())];
  const paths = z.array(names()).max(MOST_ROWS);
  const change = z.union([
    z.strictObject({ edits }),
    z.strictObject({ kind: z.enum(["revert", "rollBack"]), revision }),
  ]);
  const force = z.boolean().optional();
  const asking = <Shape extends z.ZodRawShape>(ask: string, shape: Shape) =>
    z.strictObject({ ask: z.literal(ask), scope: z.string().optional(), ...shape });
  return z.discriminatedUnion("ask", [
    asking("overview", {}),
    asking("keys", {
      under: names(),
      search: z.string().max(1000),
      onlyModified: z.boolean(),
      edited: paths,
      limit: z.int().min(1).max(MOST_ROWS),
    }),
    asking("rows", { paths }),
    asking("flags", {}),
    asking("trial", { context: z.looseObject({}), edits }),
    asking("plan", { change, force }),
    asking("apply", { change, force, base: z.string(), note: z.string().max(LONGEST_NOTE).optional() }),
    asking("history", { path: names(), before: revision.optional(), limit: z.int().min(1).max(MOST_ROWS) }),
    asking("instances", {}),
  ]);
});
