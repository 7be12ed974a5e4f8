import { isPlain } from "../data/values";

/** What a value holds, if it is a collection that a port carries. */
export function itemsOf(value: unknown): unknown[] | undefined {
  if (Array.isArray(value) || isPlain(value)) return Object.values(value);
  if (value instanceof Map) return [...value].flat();
  return value instanceof Set ? [...value] : undefined;
}

/**
 * Whether a value arrives as it was sent. A port throws for a function, and turns a class's instance into a
 * plain object. A `Buffer` would take along the pool that it lies in, with whatever else is there.
 */
export function isCloneable(value: unknown): boolean {
  if (Object(value) !== value) return typeof value !== "symbol";
  return itemsOf(value)?.every(isCloneable) ?? (value instanceof Date || value instanceof RegExp);
}
