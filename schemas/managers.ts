import * as z from "zod";
import { once } from "./once";
import { having, milliseconds } from "./options";
import { polling } from "./remote";

const at = () => z.array(z.string(), 'expected a list of names, such as ["db"]').optional();

const manager = () => ({ ...polling(), at: at() });

/** A URL would resolve `..`, and so lead to another of Vault's endpoints. */
const vaultPath = () =>
  z
    .string()
    .refine(
      (path) => /[^/]/.test(path) && !/(^|\/)\.\.?(\/|$)/.test(path),
      'expected a path such as "shop/db"',
    );

export const vaultOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    ...manager(),
    url: z.custom(
      (url) => /^https?:\/\/[^@?#]+$/i.test(String(url)) && URL.canParse(String(url)),
      'expected a URL such as "https://vault.example:8200", without a user or a query',
    ),
    token: z
      .custom((token) => ["string", "function"].includes(typeof token), "expected a string or a function")
      .optional(),
    path: vaultPath(),
    mount: vaultPath().optional(),
    namespace: z
      .string()
      .regex(/^[!-~]*$/, 'expected a name such as "admin/shop"')
      .optional(),
  }),
);

/** What KV 2 answers to a read. A version that is deleted or destroyed has no `data`. */
export const vaultVersion = /* @__PURE__ */ once(() =>
  z.object({
    data: z.unknown(),
    metadata: z.object({ version: z.int(), destroyed: z.boolean().optional() }),
  }),
);

export const awsSecretsOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    ...manager(),
    client: having("send", "a SecretsManagerClient"),
    secretId: z.string().min(1),
  }),
);

export const awsParametersOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    ...manager(),
    client: having("send", "an SSMClient"),
    path: z.string().regex(/^\//, 'expected a path such as "/shop/production"'),
  }),
);

export const sopsOptions = /* @__PURE__ */ once(() =>
  z.strictObject({
    at: at(),
    format: z.enum(["yaml", "json", "env", "ini"]).optional(),
    command: z.string().min(1).optional(),
    timeout: milliseconds(),
  }),
);
