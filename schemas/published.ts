// A schema as a process publishes it for others. This is a stored format, which the manual describes. A reader takes
// a `type` that it does not know for any value, and passes over a check or a key that it does not know.

import * as z from "zod";
import { once } from "./once";

/** A node's place among the `nodes`. */
const index = () => z.int().min(0);
const scalar = () => z.union([z.string(), z.number(), z.boolean(), z.null()]);
const names = () => z.array(z.string());
const pattern = () => z.object({ source: z.string(), flags: z.string() });

const check = /* @__PURE__ */ once(() =>
  z.object({
    is: z.string(),
    /** A bound, a format's name or a part of a text. A date is ISO text, and a bigint decimal text. */
    value: z.union([z.string(), z.number()]).optional(),
    pattern: pattern().optional(),
    /** Of a URL. */
    protocol: pattern().optional(),
    hostname: pattern().optional(),
  }),
);

const node = /* @__PURE__ */ once(() =>
  z
    .object({
      /** An object's declared keys, in their order. */
      keys: z.array(z.tuple([z.string(), index()])),
      /** A tuple's items, a union's options or an intersection's sides. */
      parts: z.array(index()),
      /** All further keys or items. */
      rest: index(),
      /** A record's keys. */
      names: index(),
      /** `strict` or `overrides` for an object, and `loose` or `partial` for a record. */
      mode: z.string(),
      discriminator: z.string(),
      values: z.array(scalar()),
      coerces: z.boolean(),
      checks: z.array(check()),
      /** What the value must fit afterwards, in turn. */
      pipe: z.array(index()),
      /** A transform follows, which cannot be published. */
      converts: z.boolean(),
      /** An object that is one value, and no section. */
      single: z.boolean(),
      nullable: z.boolean(),
      optional: z.boolean(),
      /** As a source would give it. */
      default: z.unknown(),
      /** Any value is taken, since a `.catch()` stands in for a bad one. */
      catches: z.object({ value: z.unknown().optional() }),
      marks: z
        .object({
          secret: z.boolean(),
          append: z.boolean(),
          formerly: z.array(names()),
          env: z.union([z.string(), names(), z.literal(false)]),
          typeName: z.string(),
        })
        .partial(),
      meta: z.object({ title: z.string(), description: z.string(), deprecated: z.boolean() }).partial(),
    })
    .partial()
    .extend({ type: z.string() }),
);

export const publishedSchema = /* @__PURE__ */ once(() =>
  z.object({
    format: z.literal(1, "is of a later format, which needs a newer conftree"),
    /** A key that it does not declare makes it refuse a whole change. */
    strict: z.boolean().optional(),
    /** The first is the root. */
    nodes: z.array(node()).min(1),
  }),
);

export type PublishedCheck = z.output<ReturnType<typeof check>>;
export type PublishedNode = z.output<ReturnType<typeof node>>;
export type PublishedSchema = z.output<ReturnType<typeof publishedSchema>>;
