import * as z from "zod";
import { once } from "./once";
import { having } from "./options";

/** What `keychain` is given. */
export const keychainOptions = /* @__PURE__ */ once(() =>
  z.object({
    service: z.string().regex(/^[^\p{Cc}]{1,200}$/u, 'expected the name of your app, such as "my-app"'),
    options: z.strictObject({ keyring: having("Entry", 'the module "@napi-rs/keyring"').optional() }),
  }),
);

const id = () => z.string().regex(/^[0-9a-f]{16}(x([2-9]|[1-9]\d))?$/);

/** One value of `$keychain` in stored settings. */
export const storedReference = /* @__PURE__ */ once(() =>
  z.union([
    id().transform((item) => ({ item, in: "", like: undefined, among: undefined })),
    z.strictObject({ item: id(), in: z.string(), like: z.string().optional(), among: z.string().optional() }),
  ]),
);

/** What the keychain holds for one secret. */
export const storedSecret = /* @__PURE__ */ once(() =>
  z.object({
    value: z.custom((value) => value !== undefined),
    typed: z.array(z.tuple([z.array(z.union([z.string(), z.int()])), z.string()])).default([]),
  }),
);
