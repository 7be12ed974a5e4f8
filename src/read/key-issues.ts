import type { z } from "zod";
import type { Issue } from "../data/errors";
import { isBlank, type Located, originOf, placed, type Sharing, type TypedKey } from "../data/located";
import { type DataPath, formatPath, quote } from "../data/path";
import { keySuggestion } from "../data/suggest";
import { unknownKeyMessage } from "../schema/locale";
import { formsOf } from "../schema/parts";
import { KeyGuide } from "./key-guide";
import { misleading, type Reading } from "./reading";

/** The issue of a key that `shape` does not declare. `path` leads to the map that has it. */
export function unknownKey(path: DataPath, key: string, shape: object, at: Located, secret = false): Issue {
  // A key may be a piece of a secret: YAML reads `{password:hunter2}` as one key, and `{password: a,b}` as two.
  const [head = ""] = key.split(/[:=\s]/, 1);
  const hint = dottedHint(head, shape) ?? keySuggestion(head, shape);
  const stray = !hint && (isBlank(at) || (at.kind === "text" && /^=*$/.test(at.value)));
  const shown = stray ? "…" : head === key ? key : `${head}…`;
  const message = unknownKeyMessage(shown, secret) + hint;
  const issue: Issue = { code: "unknown_key", path: [...path, shown], message };
  return placed(issue, { ...at, spelling: at.spelling && [...at.spelling.slice(0, -1), shown] });
}

function dottedHint(key: string, shape: object): string | undefined {
  if (!key.includes(".")) return undefined;
  const { names, rest, guide } = KeyGuide.of(shape).closestTo(key);
  const meant = names.join(".");
  if (rest.length)
    return names.length && guide.takes(rest.join("."))
      ? `; a dotted key ends at ${quote(meant)}, so write the rest as a key inside that`
      : undefined;
  // Only JSON in a variable or an argument gets here with the right names.
  return meant === key ? "; write it nested" : `; did you mean ${quote(meant)}?`;
}

/** The issue of a value whose path its layer spells twice. It stands at one key, and names the other. */
export function spelledTwice({ kept, repeated }: Sharing, path: DataPath): Issue {
  const [first, second] = [repeated[0] as TypedKey, kept.at(-1) as TypedKey].sort(
    (a, b) => (a.node.keyOffset ?? 0) - (b.node.keyOffset ?? 0),
  ) as [TypedKey, TypedKey];
  const { line, column } = originOf(first.node, true);
  const other = quote(first.route.at(-1) as string) + (line ? ` on line ${line}, column ${column}` : "");
  const message = `is set twice; keep either this or ${other}`;
  return { code: "invalid", path, message, origin: originOf(second.node, true) };
}

/** Reports the layers that spell a path twice, and gives them without that note. */
export function reportedTwice(layers: readonly Located[], path: DataPath, { issues }: Reading): Located[] {
  const top = layers.at(-1);
  return layers.map((layer) => {
    const { twice, place } = layer;
    // Like any invalid value that is stored, it does no harm beneath one that replaces it.
    const isHarmless = (place.merges || place.tolerate) && layer !== top && top?.kind !== "map";
    if (twice && !isHarmless) issues.push(spelledTwice(twice, path));
    return twice ? { ...layer, twice: undefined } : layer;
  });
}

/** A warning for an entry that looks like a dotted key. An open section takes every name as it is typed. */
export function entryWithDots(shape: object, path: DataPath, name: string, at: Located): Issue | undefined {
  const names = KeyGuide.of(shape).spelledBy(name)?.names;
  if (!names || names.length < 2) return undefined;
  const message = `is a key of its own, because its section takes any key; to set ${formatPath(names)}, write it nested`;
  return { code: "misleading", path: [...path, name], message, origin: originOf(at, true) };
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
