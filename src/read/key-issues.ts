import type { z } from "zod";
import type { Issue } from "../data/errors";
import { isBlank, type Located, originOf, placed } from "../data/located";
import type { DataPath } from "../data/path";
import { keySuggestion } from "../data/suggest";
import { unknownKeyMessage } from "../schema/locale";
import { formsOf } from "../schema/parts";
import { misleading } from "./reading";

/** The issue of a key that `shape` does not declare. `path` leads to the map that has it. */
export function unknownKey(path: DataPath, key: string, shape: object, at: Located, secret = false): Issue {
  // A key may be a piece of a secret: YAML reads `{password:hunter2}` as one key, and `{password: a,b}` as two.
  const [head = ""] = key.split(/[:=\s]/, 1);
  const hint = keySuggestion(head, shape);
  const stray = !hint && (isBlank(at) || (at.kind === "text" && /^=*$/.test(at.value)));
  const shown = stray ? "…" : head === key ? key : `${head}…`;
  const message = unknownKeyMessage(shown, secret) + hint;
  const issue: Issue = { code: "unknown_key", path: [...path, shown], message };
  return placed(issue, { ...at, spelling: at.spelling && [...at.spelling.slice(0, -1), shown] });
}

/** In INI, a key that comes again makes a list. For a single value, that is the mistake to name. */
export function repeatedKey(node: Located, path: DataPath): Issue | undefined {
  const [first, second] = node.kind === "list" ? node.value : [];
  if (
    first?.keyOffset === undefined ||
    second?.keyOffset === undefined ||
    first.keyOffset === second.keyOffset
  )
    return undefined;
  const message = `is already set on line ${originOf(first, true).line}`;
  return { code: "invalid", path, message, origin: originOf(second, true) };
}

/** A bare `dns:` in a record of objects or lists looks like an empty entry, but is none. `layers` have given no value. */
export function bareEntry(schema: z.ZodType, path: DataPath, layers: readonly Located[]): Issue[] {
  const bare = layers.findLast(isBlank);
  const form = formsOf([schema]).find((each) => each === "map" || each === "list");
  if (!bare || !form) return [];
  const message = `has nothing after it, so it is left out; write ${form === "map" ? "{}" : "[]"} to keep it, or remove it`;
  return [misleading(path, message, { ...bare, offset: bare.keyOffset ?? bare.offset })];
}
