import type { z } from "zod";
import { isPlain } from "../data/values";
import { describe } from "./describe";
import { holdsAnchor } from "./inside";
import { mapParts } from "./parts";
import { isSchema, type Marks } from "./shape";
import { validate } from "./validate";

/** A written value with its relative file paths made absolute, so that they mean the same wherever they are saved. */
export function anchored(shapes: readonly unknown[], value: unknown): unknown {
  const relevant = shapes.filter((shape) => isSchema(shape) && holdsAnchor(shape)) as z.ZodType[];
  if (!relevant.length) return value;
  if (Array.isArray(value) || isPlain(value)) return mapParts(relevant, value, anchored);
  return typeof value === "string" ? (anchorFor(relevant, value)?.(value) ?? value) : value;
}

/** The anchor of the first schema that takes a text, if it has one. */
function anchorFor(schemas: readonly z.ZodType[], text: string): Marks["anchor"] {
  const taker = schemas.find((schema) => validate(schema, text, true).success);
  return taker && (describe(taker).marks.anchor ?? anchorFor(describe(taker).options, text));
}
