// A mirror's message is input like any other: its window may run someone else's code.

import { mirrorMessage } from "../../schemas/share";
import { ConfigError, fail } from "../data/errors";
import { checkNesting, isPlain } from "../data/values";
import { isCloneable, itemsOf } from "../mirror/cloneable";
import type { MirrorMessage } from "../mirror/protocol";
import { validate } from "../schema/validate";

const MOST_VALUES = 100_000;
const MOST_CHARACTERS = 4_000_000;

function lengthOf(value: unknown): number {
  if (isPlain(value)) return Object.keys(value).reduce((sum, name) => sum + name.length, 0);
  if (typeof value === "bigint") return value.toString(16).length;
  if (value instanceof RegExp) return value.source.length;
  return typeof value === "string" ? value.length : 0;
}

/** A part counts each time it is used, and a list's hole counts too, since a small message can have billions of either. */
function checkSize(message: unknown): void {
  let [values, characters] = [0, 0];
  const visit = (value: unknown, depth: number): void => {
    checkNesting(depth);
    const items = itemsOf(value) ?? [];
    values += Array.isArray(value) ? Math.max(value.length, items.length) : items.length;
    characters += lengthOf(value);
    if (values > MOST_VALUES || characters > MOST_CHARACTERS)
      fail(
        "limit",
        `a mirror may send at most ${MOST_VALUES} values and ${MOST_CHARACTERS} characters at once`,
      );
    for (const item of items) visit(item, depth + 1);
  };
  // The message around a value is no level of it.
  visit(message, -1);
}

/** Throws for anything but a mirror's message. It quotes none, since it may hold a secret. */
export function checkedRequest(message: unknown): MirrorMessage {
  checkSize(message);
  if (!isCloneable(message))
    fail("usage", "a mirror may send only plain data, dates, bigints, sets and maps");
  const outcome = validate(mirrorMessage(), message, true, null);
  if (outcome.success) return outcome.data as MirrorMessage;
  throw new ConfigError(
    outcome.issues.map((issue) => ({ ...issue, code: "usage", path: ["message", ...issue.path] })),
  );
}
