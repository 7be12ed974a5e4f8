import type { z } from "zod";
import { CODE_ORIGIN, formatOrigin, type Issue } from "../data/errors";
import { locate, originOf, plain } from "../data/located";
import type { DataPath } from "../data/path";
import { equal, isJson, jsonForm } from "../data/values";
import { needsNoReading } from "../read/scalar";
import { readValue } from "../read/validate";
import { fullPathOf } from "../tree/entries";
import type { Slot } from "../tree/slot";
import { baseOf } from "../tree/state";
import type { ValueNode } from "../tree/value";

/** Why the next start would not read the very value that a leaf, or a `part` of it, is given, if it would not. */
export function lossOf(
  leaf: ValueNode,
  written: Slot | undefined,
  part?: { schema: z.ZodType; path: DataPath },
): Issue | undefined {
  const message = written && reasonFor(part?.schema ?? leaf.schema, written, baseOf(leaf));
  return message ? { code: "unstorable", path: part?.path ?? fullPathOf(leaf), message } : undefined;
}

function reasonFor(schema: z.ZodType, written: Slot, base: Slot | undefined): string | undefined {
  const value = jsonForm(written.input);
  if (value === undefined) {
    if (!base?.from || equal(base.value, written.value)) return undefined;
    return `undefined cannot be saved over the value from ${formatOrigin(originOf(base.from))}; let the schema take null, and set that`;
  }
  if (value === written.input && needsNoReading(schema, value) && isJson(value)) return undefined;
  const back = isJson(value)
    ? readValue(schema, [locate(value, CODE_ORIGIN)], { path: [], secret: true })
    : undefined;
  if (back?.status === "valid" && equal(back.input, plain(locate(written.input, CODE_ORIGIN))))
    return undefined;
  return "would not be read back as it was written; settings hold JSON data, dates, bigints and sets";
}
