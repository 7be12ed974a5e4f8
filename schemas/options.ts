import * as z from "zod";
import { once } from "./once";

export const callback = () =>
  z.custom((value) => typeof value === "function", "expected a function").optional();

export const having = (method: string, example: string) =>
  z.custom((value) => typeof Object(value)[method] === "function", `expected ${example}`);

export const path = () =>
  z.array(z.union([z.string(), z.int().min(0)]), 'expected a list of names, such as ["server", "port"]');

export const milliseconds = () =>
  z
    .number()
    .positive()
    .max(2 ** 31 - 1)
    .optional();

const sources = () => z.array(having("load", 'a source, such as file("app.yaml")')).optional();

export const breadthFirstOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    maxDepth: z.union([z.int().min(0), z.literal(Number.POSITIVE_INFINITY)]).optional(),
    descend: callback(),
  }),
);

export const depthFirstOptions = /* @__PURE__ */ once(() =>
  breadthFirstOptions().extend({ order: z.enum(["pre", "post"]).optional() }),
);

export const historyOptions = /* @__PURE__ */ once(() =>
  z.strictObject({ limit: z.int().min(1).optional() }),
);

/** Options that may all be left out, each with what builds its schema. */
export type OptionTable = Readonly<Record<string, () => z.ZodType>>;

const flag = () => z.boolean().optional();
const anyValue = () => z.unknown().optional();

export const storeOptions = {
  schema: anyValue,
  sources,
  unknownKeys: () => z.enum(["error", "warn", "ignore"]).optional(),
  watch: flag,
  partial: flag,
  // Not a `z.record`, which would add a part of zod to every bundle.
  resolvers: () =>
    z
      .custom(
        (value) =>
          Object(value) === value &&
          Object.entries(value as object).every(
            ([name, each]) => /^[A-Za-z_]\w*$/.test(name) && typeof each === "function",
          ),
        "expected a function for each name, as in { op: async (argument) => text }",
      )
      .optional(),
  resolving: () => z.strictObject({ limit: z.int().min(1).optional(), timeout: milliseconds() }).optional(),
  onWarning: callback,
  onError: callback,
} satisfies OptionTable;

export const loadOptions = /* @__PURE__ */ once(
  (): OptionTable => ({
    ...storeOptions,
    name: () => z.string().min(1).optional(),
    cwd: () => z.string().optional(),
    profile: () => z.union([z.string(), z.array(z.string())]).optional(),
    env: anyValue,
    interpolate: flag,
    required: flag,
  }),
);

export function shapeOfTable(table: OptionTable): Record<string, z.ZodType> {
  return Object.fromEntries(Object.entries(table).map(([name, build]) => [name, build()]));
}

const storage = () => having("update", 'a storage, such as settingsFile({ name: "my-app" })');

export const storageOption = /* @__PURE__ */ once(() => z.strictObject({ storage: storage() }));

const settings = () => ({
  ...shapeOfTable(storeOptions),
  schema: z.custom((value) => value !== undefined, "required"),
  secrets: having("around", 'keychain("my-app"), from conftree/keychain').optional(),
  locked: sources(),
  unreadable: z.enum(["error", "reset"]).optional(),
  version: z.int().min(1).optional(),
  migrations: z.record(z.string(), callback()).optional(),
});

export const settingsOptions = /* @__PURE__ */ once(() =>
  z.strictObject({ ...settings(), storage: storage(), scopes: z.undefined().optional() }),
);

export const scopedSettingsOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    ...settings(),
    storage: z.undefined("give either storage or scopes").optional(),
    scopes: z
      .record(z.string(), storage().optional())
      .refine((scopes) => Object.keys(scopes).length > 0, "expected at least one scope")
      .refine(
        (scopes) => !Object.keys(scopes).some((name) => /^\d*$/.test(name)),
        "a scope's name must not be empty, or a number, which has no place in an object's order",
      ),
  }),
);
