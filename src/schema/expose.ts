import type { z } from "zod";
import { fail } from "../data/errors";
import type { DataPath } from "../data/path";
import { describe } from "./describe";
import { type AsSchema, asSchema } from "./entries";
import type { ExposedSchema } from "./exposed-types";
import { holdsExposed, holdsSecret } from "./inside";
import { type DeepMarks, EXPOSED_SECRET, markThroughout } from "./marks";
import { hidesKeys } from "./members";
import { isSchema } from "./shape";
import type { Shape } from "./types";

// An object itself is not marked, so that a key which `extend` adds to it stays private.
const EXPOSED: DeepMarks = { marks: { exposed: true }, outer: {}, copies: new WeakMap() };

/** A schema that refers to itself cannot be looked into before its name is bound. Its tree checks it later. */
function isKnownToHoldSecret(schema: z.ZodType): boolean {
  try {
    return holdsSecret(schema);
  } catch (error) {
    if (error instanceof ReferenceError) return false;
    throw error;
  }
}

/** Marks a key or a section as fit for browsers, so that `config.exposed()` gives it. Throws if it holds a secret. */
export function expose<S extends Shape>(schema: S): ExposedSchema<AsSchema<S>> {
  const whole = asSchema(schema);
  if (isSchema(whole) && isKnownToHoldSecret(whole)) fail("usage", EXPOSED_SECRET);
  // The mark in the type exists only for the compiler.
  return markThroughout(whole, EXPOSED) as never;
}

/** Throws if a leaf has an exposed part that is a secret, or that could not be told from the rest of its value. */
export function checkExposed(schema: z.ZodType, path: DataPath, seen?: Set<z.ZodType>): void {
  if (!holdsExposed(schema) || seen?.has(schema)) return;
  const { marks, kind, converts, members = {}, rest, keys } = describe(schema);
  if (hidesKeys(schema) || (marks.exposed && holdsSecret(schema))) fail("usage", EXPOSED_SECRET, path);
  if (marks.exposed) return;
  const isSeparable = kind === "object" || kind === "array" || (keys !== undefined && !holdsExposed(keys));
  if (converts || !isSeparable)
    fail(
      "usage",
      "a part of a union, a tuple or a transform cannot be exposed; put expose() around all of it",
      path,
    );
  const visited = (seen ?? new Set<z.ZodType>()).add(schema);
  for (const [name, member] of Object.entries(members)) checkExposed(member, [...path, name], visited);
  if (rest) checkExposed(rest, path, visited);
}
