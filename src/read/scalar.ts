// Reads one value as the type that its schema wants. All other checks are zod's.

import type { z } from "zod";
import { type Located, textOf } from "../data/located";
import { toBigInt, toBoolean, toNumber, toWrittenDate } from "../data/text";
import { type Description, describe } from "../schema/describe";

interface Reader {
  readonly expected: string;
  read(text: string): unknown;
}

/** By the schema's kind, which for these is also the value's `typeof`. */
const READERS: Readonly<Record<string, Reader>> = {
  number: { expected: "a number", read: toNumber },
  bigint: { expected: "an integer", read: toBigInt },
  boolean: { expected: "true or false", read: toBoolean },
  date: { expected: "a date such as 2024-03-01 or 2024-03-01T10:00:00Z", read: toWrittenDate },
};

type Scalar = { readonly value: unknown } | { readonly expected: string };

/** Whether a single value is just what a schema wants, so that reading could neither change it nor find fault with it. */
export function needsNoReading(schema: z.ZodType, value: unknown): boolean {
  const { kind, marks, fallback } = describe(schema);
  return typeof value === kind && kind !== "object" && !marks.anchor && !fallback;
}

/** The value, or what was expected in its place. */
export function readScalar(description: Description, node: Located): Scalar {
  const { anchor } = description.marks;
  const text = anchor && textOf(node);
  return anchor && text && node.place.path
    ? { value: anchor(text, node.place.path) }
    : readByKind(description, node);
}

function readByKind({ kind, coerces, nullable, choices }: Description, node: Located): Scalar {
  if (typeof node.value === kind) return node;
  const reader = READERS[kind];
  const text = textOf(node);
  if (text === undefined) {
    // Coercion would turn null into 0 or "null".
    const isCoercedNull = coerces && node.value === null && !nullable;
    return isCoercedNull ? { expected: reader?.expected ?? "a string" } : node;
  }
  if (nullable && text === "null" && node.kind === "text" && (reader || kind === "null"))
    return { value: null };
  if (reader) return readWith(reader, text, node);
  if (kind === "string") return { value: text };
  return kind === "choice" && !choices.includes(node.value) ? { value: choiceFor(text, choices) } : node;
}

function readWith(reader: Reader, text: string, node: Located): Scalar {
  const value = reader.read(text.trim());
  if (value !== undefined) return { value };
  const tooLong =
    reader === READERS.number && (typeof node.value === "bigint" || toBigInt(text) !== undefined);
  return { expected: tooLong ? "a number small enough to hold exactly" : reader.expected };
}

/** The choice that a text spells, or else the text, for zod to refuse. */
function choiceFor(text: string, choices: readonly unknown[]): unknown {
  const meant = choices.findIndex(
    (choice) => String(choice) === text || choice === READERS[typeof choice]?.read(text),
  );
  return meant < 0 ? text : choices[meant];
}
