import * as z from "zod";
import { once } from "./once";
import { callback, having, milliseconds } from "./options";

const pathOrCache = () =>
  z
    .custom(
      (value) => typeof value === "string" || typeof Object(value).write === "function",
      "expected a path or a cache",
    )
    .optional();

export const NO_INSTANCES = "etcd keeps no instances; postgres() does";

export const etcdOptions = /* @__PURE__ */ once(() => {
  const pem = z.union([z.string(), z.instanceof(Uint8Array)]).optional();
  return z.strictObject({
    endpoints: z.array(z.string()).min(1),
    prefix: z.string().regex(/[^/]/, 'expected a prefix such as "/shop"'),
    auth: z.strictObject({ user: z.string(), password: z.string() }).optional(),
    tls: z.strictObject({ ca: pem, cert: pem, key: pem }).optional(),
    cache: pathOrCache(),
    timeout: milliseconds(),
    heartbeat: milliseconds(),
    instance: z.undefined(NO_INSTANCES).optional(),
    strict: z.boolean().optional(),
  });
});

export const postgresOptions = /* @__PURE__ */ once(() => {
  const name = z
    .string()
    .regex(/^[^\p{Cc}\p{Cs}]{1,200}$/u, "expected 1 to 200 characters, and no control characters");
  return z.strictObject({
    // A `pg.Client` can connect too, but only once.
    pool: z.custom(
      (value) => typeof Object(value).connect === "function" && !("escapeLiteral" in Object(value)),
      "expected a pg.Pool",
    ),
    name,
    schema: name.optional(),
    actor: z
      .custom(
        (value) => typeof value === "string" || typeof value === "function",
        "expected a string or a function",
      )
      .optional(),
    keep: z.union([z.int().min(1), z.literal(Number.POSITIVE_INFINITY)]).optional(),
    cache: pathOrCache(),
    timeout: milliseconds(),
    interval: milliseconds(),
    listen: z.boolean().optional(),
    instance: z.strictObject({ name, release: name.optional() }).optional(),
    strict: z.boolean().optional(),
  });
});

export const savesOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    path: z.array(z.string()).optional(),
    limit: z.int().min(1).optional(),
    before: z.int().optional(),
  }),
);

export const polling = () => ({
  interval: milliseconds(),
  timeout: milliseconds(),
  cache: having("write", 'a cache, such as cacheFile("config-cache.json")').optional(),
  strict: z.boolean().optional(),
});

export const remoteOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    ...polling(),
    secret: z.boolean().optional(),
    name: z.string().min(1),
    read: callback().nonoptional("required"),
    watch: callback(),
    write: callback(),
    wasWritten: callback(),
  }),
);

export const httpOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    ...polling(),
    secret: z.boolean().optional(),
    headers: z.custom((value) => Object(value) === value, "expected an object or a function").optional(),
    format: z.union([z.string(), having("parse", "a format")]).optional(),
    encoding: z.string().optional(),
  }),
);
