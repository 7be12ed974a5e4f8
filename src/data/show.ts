// Values in messages.
import { quote } from "./path";

/** What stands in output for a secret. */
export const HIDDEN = "[secret]";

/** A value in a message. Collections are only named, because they may be large or hold secrets. */
export function show(value: unknown): string {
  if (typeof value === "string") return quote(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (Array.isArray(value)) return "a list";
  if (value instanceof Date) return value.toJSON() ?? "an invalid date";
  return Object(value) === value ? "an object" : String(value);
}

export function mismatch(expected: string, input: unknown, secret: boolean): string {
  return `expected ${expected}${secret ? "" : `, got ${show(input)}`}`;
}
