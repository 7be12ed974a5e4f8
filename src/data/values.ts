import { fail } from "./errors";
import type { DataPath } from "./path";

export type Data = Record<string, unknown>;

/** How deep a file or a leaf's value may nest. It makes recursion over values safe. */
export const MAX_NESTING = 200;

export function isPlain(value: unknown): value is Data {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  // The second test accepts the plain objects of another realm, such as a test runner's sandbox.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Assigns an own property, also one named `__proto__`. */
export function put(target: Data, name: string, value: unknown): void {
  if (name !== "__proto__") target[name] = value;
  else Object.defineProperty(target, name, { value, enumerable: true, writable: true, configurable: true });
}

/** Makes `console.dir` and `{ ...object }` pass some fields over, because they may hold a secret. */
export function hideFields(target: object, names: readonly string[]): void {
  for (const name of names) Object.defineProperty(target, name, HIDDEN_FIELD);
}

const HIDDEN_FIELD = { writable: true, configurable: true, enumerable: false };

/** Reads an own property, never a prototype's. */
export function own(target: unknown, name: string | number): unknown {
  return typeof target === "object" && target !== null && Object.hasOwn(target, name)
    ? (target as Data)[name]
    : undefined;
}

/** One key of an object, or one item of a list. */
export function partOf(data: unknown, name: string | number): unknown {
  return name === "length" && Array.isArray(data) ? undefined : own(data, name);
}

export function valueAt(data: unknown, path: DataPath): unknown {
  return path.reduce(partOf, data);
}

export function mapValues<T>(data: Data, change: (value: unknown, name: string) => T): Record<string, T> {
  const result: Record<string, T> = {};
  for (const name of Object.keys(data)) put(result, name, change(data[name], name));
  return result;
}

export function checkNesting(depth: number): void {
  if (depth > MAX_NESTING) fail("limit", `a value nests deeper than ${MAX_NESTING} levels, or holds itself`);
}

function refuseChange(): never {
  return fail("usage", "a value cannot be changed in place; write a new one");
}

/** A deeply frozen copy. Instances of other classes cannot be copied, and are kept as they are. */
export function frozenCopy<T>(value: T, depth = 0): T {
  if (typeof value !== "object" || value === null) return value;
  checkNesting(depth);
  const copy = (item: unknown): unknown => frozenCopy(item, depth + 1);
  let result: unknown;
  if (Array.isArray(value)) result = value.map(copy);
  else if (isPlain(value)) result = mapValues(value, copy);
  else if (value instanceof Date) result = new Date(value);
  else if (value instanceof Set) result = new Set([...value].map(copy));
  else if (value instanceof Map) result = new Map([...value].map(([key, item]) => [key, copy(item)]));
  else return value;
  if (!Array.isArray(result) && !isPlain(result)) {
    // Freezing alone would leave a date, a set or a map open to its own methods.
    for (const name of Object.getOwnPropertyNames(Object.getPrototypeOf(result))) {
      if (/^(set|add|delete|clear)/.test(name)) Object.defineProperty(result, name, { value: refuseChange });
    }
  }
  return Object.freeze(result) as T;
}

/** Deep equality of data. The order of an object's keys does not count. */
export function equal(a: unknown, b: unknown): boolean {
  return areEqual(a, b, false);
}

/** Deep equality in which the order of keys counts, as it does in a table whose first match wins. */
export function equalInOrder(a: unknown, b: unknown): boolean {
  return areEqual(a, b, true);
}

/** Whether two values differ in nothing but the order of keys. */
export function isReordered(a: unknown, b: unknown): boolean {
  return equal(a, b) && !equalInOrder(a, b);
}

/** The items that a list has after those of `start`, if it begins with those. */
export function itemsAfter(start: unknown, list: unknown): unknown[] | undefined {
  const begins = Array.isArray(start) && Array.isArray(list) && equal(list.slice(0, start.length), start);
  return begins ? list.slice(start.length) : undefined;
}

function areEqual(a: unknown, b: unknown, inOrder: boolean): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return Object.is(a, b);
  if (Array.isArray(a)) {
    return (
      Array.isArray(b) && a.length === b.length && a.every((item, index) => areEqual(item, b[index], inOrder))
    );
  }
  if (isPlain(a) && isPlain(b)) {
    const names = Object.keys(a);
    const others = Object.keys(b);
    const isMatched = (name: string, index: number): boolean =>
      (name === others[index] || (!inOrder && Object.hasOwn(b, name))) && areEqual(a[name], b[name], inOrder);
    return names.length === others.length && names.every(isMatched);
  }
  if (a.constructor !== b.constructor) return false;
  if (a instanceof Date) return Object.is(+a, +(b as Date));
  if (a instanceof Set || a instanceof Map) return areEqual([...a], [...(b as Set<unknown>)], inOrder);
  return (a instanceof URL || a instanceof RegExp) && String(a) === String(b);
}

/** Dates and big integers as text, and sets as arrays: the forms that a schema reads back. */
export function jsonForm(value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  if (value instanceof Date || value instanceof URL) return value.toJSON();
  if (value instanceof RegExp) return String(value);
  if (Array.isArray(value) || value instanceof Set) return [...value].map(jsonForm);
  if (!isPlain(value)) return value;
  const result: Data = {};
  for (const name of Object.keys(value)) {
    const item = value[name];
    if (item !== undefined) put(result, name, jsonForm(item));
  }
  return result;
}

/** The `jsonForm` of a frozen value. It is no copy if it need not be, so that parts which two values share compare at once. */
export function asJsonData(frozen: unknown): unknown {
  return isJson(frozen) ? frozen : jsonForm(frozen);
}

/** A copy of a value in its `jsonForm`, or `undefined` if JSON cannot hold all of it. */
export function asJson(value: unknown): unknown {
  try {
    const form = jsonForm(value);
    return isJson(form) ? JSON.parse(JSON.stringify(form)) : undefined;
  } catch {
    // It holds itself.
    return undefined;
  }
}

/** Whether JSON holds a value just as it is. */
export function isJson(value: unknown): boolean {
  if (Array.isArray(value) || isPlain(value)) return Object.values(value).every(isJson);
  return value === null || Number.isFinite(value) || typeof value === "string" || typeof value === "boolean";
}
