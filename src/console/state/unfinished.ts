// What has been typed, but is no value yet, such as half of some JSON. It stands in the draft in the place of that value,
// so it survives a change of screen or a reload, and it is never sent.

import type { Issue } from "../../data/errors";
import type { DataPath } from "../../data/path";
import { isPlain } from "../../data/values";

const MARK = "\0unfinished";

export interface Unfinished<Typed = unknown> {
  readonly [MARK]: string;
  readonly typed: Typed;
}

export function unfinished<Typed>(message: string, typed: Typed): Unfinished<Typed> {
  return { [MARK]: message, typed };
}

export function isUnfinished(value: unknown): value is Unfinished {
  return isPlain(value) && Object.hasOwn(value, MARK);
}

export function unfinishedIn(value: unknown, path: DataPath = []): Issue[] {
  if (isUnfinished(value)) return [{ code: "syntax", path, message: value[MARK] }];
  if (Array.isArray(value)) return value.flatMap((item, index) => unfinishedIn(item, [...path, index]));
  return isPlain(value)
    ? Object.entries(value).flatMap(([name, part]) => unfinishedIn(part, [...path, name]))
    : [];
}
