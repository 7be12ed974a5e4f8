import assert from "node:assert/strict";
import { createStore, values } from "conftree";
import { z } from "zod";

export const int = z.int().default(0);

export const list = (size, make) => Array.from({ length: size }, (_, n) => make(n));

/** One object with many keys. */
export const wide = (size, make = (n) => n) => Object.fromEntries(list(size, (n) => [`key${n}`, make(n)]));

/** A chain of objects, with a leaf beside each link. */
export const deep = (size, leaf) => (size > 1 ? { leaf, next: deep(size - 1, leaf) } : { leaf });

export const deepPath = (size) => [...list(size - 1, () => "next"), "leaf"];

export const storeOf = (schema, data = {}, more = {}) =>
  createStore({ schema, sources: [values(data)], onWarning() {}, ...more });

export const refused = (work) => () => assert.throws(work, { name: "ConfigError" });

/** Both options have the recursive key, and the data fits the second. */
export const chain = z.lazy(() =>
  z.union(["a", "b"].map((kind) => z.object({ kind: z.literal(kind), next: chain.optional() }))),
);

export const chainOf = (size, last = "b") =>
  size > 1 ? { kind: "b", next: chainOf(size - 1, last) } : { kind: last };
