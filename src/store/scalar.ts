import type { z } from "zod";
import { type Located, textOf } from "../data/located";
import { toBigInt, toBoolean, toDate, toNumber } from "../data/text";
import { choicesOf, coreOf, defOf, wrappers } from "../tree/zod";

const READERS: Record<string, [expected: string, read: (text: string) => unknown]> = {
  number: ["a number", toNumber],
  bigint: ["an integer", toBigInt],
  boolean: ["true or false", toBoolean],
  date: ["a date such as 2024-03-01 or 2024-03-01T10:00:00Z", toDate],
};

/** Reads a scalar as its schema's type, or says what was expected. All other checks are zod's. */
export function readScalar(schema: z.ZodType, node: Located): { value: unknown } | { expected: string } {
  const core = coreOf(schema);
  const { type, coerce } = defOf(core);
  const reader = READERS[type];
  const text = textOf(node);
  if (typeof node.value === type || (text === undefined && !(coerce && node.value === null))) return node;
  const nullable = type === "null" || wrappers(schema).some((wrapper) => defOf(wrapper).type === "nullable");
  const spellsNull = text === "null" && node.kind === "text" && (reader || type === "null");
  if (nullable && (text === undefined || spellsNull)) return { value: null };
  // What is left without text is a null that coercion would turn into 0 or "null".
  if (text === undefined) return { expected: reader?.[0] ?? "a string" };
  if (reader) {
    const value = reader[1](text.trim());
    if (value !== undefined) return { value };
    const tooLong = type === "number" && (typeof node.value === "bigint" || toBigInt(text) !== undefined);
    return { expected: tooLong ? "a number small enough to hold exactly" : reader[0] };
  }
  if (type === "string" || type === "template_literal") return { value: text };
  if (type !== "enum" && type !== "literal") return node;
  const choices = choicesOf(core);
  if (choices.includes(node.value)) return node;
  const meant = choices.findIndex(
    (choice) => String(choice) === text || choice === READERS[typeof choice]?.[1](text),
  );
  return { value: meant < 0 ? text : choices[meant] };
}
