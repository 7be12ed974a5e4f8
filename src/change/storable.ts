import type { z } from "zod";
import { CODE_ORIGIN, fail, formatOrigin, type Issue } from "../data/errors";
import { locate, originOf, plain } from "../data/located";
import type { DataPath } from "../data/path";
import { equal, isJson, isPlain, jsonForm, MAX_NESTING } from "../data/values";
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

/** How many collections lie inside each other, at most. */
function heightOf(value: unknown): number {
  if (!Array.isArray(value) && !isPlain(value)) return 0;
  return 1 + Object.values(value).reduce<number>((most, item) => Math.max(most, heightOf(item)), 0);
}

/** Refuses what no storage could load again. A leaf may nest as deep as a whole layer, so its path counts too. */
export function refuseTooDeep(path: DataPath, value: unknown): void {
  if (path.length + heightOf(value) > MAX_NESTING)
    fail("unstorable", `with its path, it nests deeper than ${MAX_NESTING} levels`, path);
}

function reasonFor(schema: z.ZodType, written: Slot, base: Slot | undefined): string | undefined {
  const input = written.fresh ?? written.input;
  const value = jsonForm(input);
  if (value === undefined) {
    if (!base?.from || equal(base.value, written.value)) return undefined;
    return `undefined cannot be saved over the value from ${formatOrigin(originOf(base.from))}; let the schema take null, and set that`;
  }
  if (value === input && needsNoReading(schema, value) && isJson(value)) return undefined;
  const back = isJson(value)
    ? readValue(schema, [locate(value, CODE_ORIGIN)], { path: [], secret: true })
    : undefined;
  if (back?.status === "valid" && equal(back.input, plain(locate(input, CODE_ORIGIN)))) return undefined;
  return "would not be read back as it was written; settings hold JSON data, dates, bigints and sets";
}
