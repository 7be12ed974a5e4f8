import * as z from "zod";
import { once } from "./once";

const isFunction = (value: unknown): boolean => typeof value === "function";

/** Whether a header can carry it as it is. */
export function isToken(value: unknown): boolean {
  return typeof value === "string" && /^[!-~]+$/.test(value);
}

/** Whether it is written as a browser writes its `Origin` header, with which it is compared. */
export function isOrigin(value: unknown): boolean {
  if (typeof value !== "string" || value.includes("*") || !URL.canParse(value)) return false;
  const { protocol, host } = new URL(value);
  return host !== "" && value === `${protocol}//${host}`;
}

export function isBaseUrl(value: unknown): boolean {
  return typeof value === "string" && /^https?:\/\/[^?#]+$/.test(value) && URL.canParse(value);
}

const isListOf = (value: unknown, fits: (item: unknown) => boolean): value is unknown[] =>
  Array.isArray(value) && value.every(fits);

const isPath = (value: unknown): boolean => isListOf(value, (name) => typeof name === "string");

export const TOKEN = "a token of ASCII letters, digits and punctuation, without spaces";
export const ORIGIN = 'an origin with no path or wildcard, such as "https://shop.example"';
export const BASE_URL = 'an address with no query, such as "https://shop.example/flags"';

export const ofrepOptions = /* @__PURE__ */ once(() =>
  z
    .strictObject({
      token: z
        .custom(
          (value) => isToken(value) || (isListOf(value, isToken) && value.length > 0),
          `expected ${TOKEN}, or a list of one or more`,
        )
        .optional(),
      origins: z.array(z.custom(isOrigin, `expected ${ORIGIN}`)).optional(),
      include: z
        .custom(
          (value) => isFunction(value) || isListOf(value, isPath),
          'expected a function, or a list of paths such as [["checkout"], ["search", "fuzzy"]]',
        )
        .optional(),
      baseUrl: z.custom(isBaseUrl, `expected ${BASE_URL}`).optional(),
      maxBodyBytes: z.int().min(1).optional(),
      maxStreams: z.int().min(0).optional(),
      signal: z
        .custom((value) => isFunction(Object(value).throwIfAborted), "expected an AbortSignal")
        .optional(),
      onError: z.custom(isFunction, "expected a function").optional(),
    })
    // An unset variable must not open the server to all.
    .refine((options) => !("token" in options) || options.token !== undefined, {
      path: ["token"],
      message: "is undefined; to serve without a token, leave the option out",
    }),
);
