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

const store = () => ({
  schema: z.unknown().optional(),
  sources: sources(),
  unknownKeys: z.enum(["error", "warn", "ignore"]).optional(),
  watch: z.boolean().optional(),
  partial: z.boolean().optional(),
  // Not a `z.record`, which would add a part of zod to every bundle.
  resolvers: z
    .custom(
      (value) =>
        Object(value) === value &&
        Object.entries(value as object).every(
          ([name, each]) => /^[A-Za-z_]\w*$/.test(name) && typeof each === "function",
        ),
      "expected a function for each name, as in { op: async (argument) => text }",
    )
    .optional(),
  resolving: z.strictObject({ limit: z.int().min(1).optional(), timeout: milliseconds() }).optional(),
  onWarning: callback(),
  onError: callback(),
});

export const storeOptions = /* @__PURE__ */ once(() => z.strictObject(store()));

export const loadOptions = /* @__PURE__ */ once(() =>
  z
    .strictObject({
      ...store(),
      name: z.string().min(1).optional(),
      cwd: z.string().optional(),
      profile: z.union([z.string(), z.array(z.string())]).optional(),
      env: z.unknown().optional(),
      interpolate: z.boolean().optional(),
      required: z.boolean().optional(),
    })
    .refine(
      ({ name, cwd, profile, env, interpolate }) =>
        name || (cwd ?? profile ?? env ?? interpolate) === undefined,
      "cwd, profile, env and interpolate belong to the conventions, which need a name",
    )
    .refine(
      ({ name, required }) => name || !required,
      "required belongs to the conventions, which need a name",
    ),
);

const storage = () => having("update", 'a storage, such as settingsFile({ name: "my-app" })');

export const storageOption = /* @__PURE__ */ once(() => z.strictObject({ storage: storage() }));

const settings = () => ({
  ...store(),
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
