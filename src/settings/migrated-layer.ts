// A migration works on plain data. What it returns becomes a layer again, in which each value still knows where and
// how it was written: `0123` stays that text for a string's key, and a secret stays one.

import { overlaid } from "../change/spellings";
import { refuseFor } from "../data/errors";
import { allWithin, childOf, isCollection, type Located, locate, type Place, placed } from "../data/located";
import type { DataPath } from "../data/path";
import { toNumber } from "../data/text";
import { checkNesting, type Data, isPlain, jsonForm, MAX_NESTING, own } from "../data/values";
import { describe } from "../schema/describe";
import { memberOf, schemaAt } from "../schema/members";
import { sectionOf } from "../schema/section";

/** Text of no type, as in INI or after a `${NAME}`, reaches a migration as the number or boolean that JSON would make of it. */
function seenAs(node: Located): unknown {
  if (node.kind !== "text") return node.value;
  const typed = [toNumber(node.value), true, false].find(
    (each) => each !== undefined && String(each) === node.value,
  );
  return typed ?? node.value;
}

export function dataToMigrate(node: Located): unknown {
  if (node.kind === "list") return node.value.map(dataToMigrate);
  if (node.kind !== "map") return seenAs(node);
  return Object.fromEntries(Array.from(node.value, ([name, part]) => [name, dataToMigrate(part)]));
}

/**
 * A layer with every dotted key taken apart, also those of an old version, which no schema declares. That stops where a
 * key may be a name: among entries, and in a value.
 */
export function withoutDots(node: Located, shape: unknown): Located {
  const section = sectionOf(shape);
  if (!section || node.kind !== "map") return node;
  const value = new Map<string, Located>();
  for (const [key, part] of node.value) {
    const isName = section.rest !== undefined || Object.hasOwn(section.shape, key) || key.startsWith("$");
    const [first = key, ...rest] = isName ? [key] : key.split(".", MAX_NESTING);
    const inner = withoutDots(part, [first, ...rest].reduce(memberOf, shape));
    const added = rest.reduceRight(
      (child, name): Located => ({ kind: "map", value: new Map([[name, child]]), place: part.place }),
      inner,
    );
    const old = value.get(first);
    value.set(first, old ? overlaid(old, added) : added);
  }
  return { ...node, value };
}

/** How a number, a boolean or a null was typed. */
function typedText(node: Located | undefined): string | undefined {
  return node?.kind === "scalar" ? node.text : undefined;
}

/** Where each part of `data` was written. A collection is known again by its identity, and a scalar by its value. */
function nodesByValue(stored: Located, data: Data): Map<unknown, Located[]> {
  const nodes = new Map<unknown, Located[]>();
  const note = (node: Located, value: unknown): void => {
    if (!nodes.get(value)?.push(node)) nodes.set(value, [node]);
    if (isCollection(node)) for (const [name, child] of node.value.entries()) note(child, own(value, name));
  };
  note(stored, data);
  return nodes;
}

function isMadeOfOthers({ reference }: Located): boolean {
  return reference !== undefined;
}

function takesString(schema: unknown, path: DataPath): boolean {
  const target = schemaAt(schema, path);
  return target !== undefined && describe(target).kind === "string";
}

/** Where a migrated value may have been written. */
interface FormerNodes {
  /** What was stored at the same path. */
  readonly atPath?: Located | undefined;
  /** What its collection, which may have moved, had under the same name. */
  readonly inParent?: Located | undefined;
}

/** Notes how `data` was written, and returns the function that makes a layer of the migrated data. */
export function migratedLayerOf(stored: Located, data: Data, schema: unknown): (migrated: Data) => Located {
  const nodes = nodesByValue(stored, data);
  // A value that the migration has made may be made of any other.
  const place: Place = allWithin(stored).some((node) => node.place.secret)
    ? { ...stored.place, secret: true }
    : stored.place;

  /** A value that has moved to a string's key becomes its text, unless that has two spellings. */
  const moved = (value: unknown, path: DataPath, candidates: readonly Located[]): Located => {
    const [first] = candidates;
    if (!first) return locate(jsonForm(value), place);
    const at = candidates.length === 1 ? { place: first.place, offset: first.offset } : { place };
    if (first.kind === "text" && candidates.every(({ kind }) => kind === "text"))
      return {
        ...at,
        kind: "text",
        value: first.value,
        reference: candidates.find(isMadeOfOthers)?.reference,
      };
    const text = candidates.every((node) => typedText(node) === typedText(first))
      ? typedText(first)
      : undefined;
    const isText = text !== undefined && value !== null && takesString(schema, path);
    return { ...at, kind: "scalar", value: isText ? text : jsonForm(value) };
  };

  const layerOf = (value: unknown, path: DataPath, { atPath, inParent }: FormerNodes): Located => {
    checkNesting(path.length);
    if (!Array.isArray(value) && !isPlain(value)) {
      if (atPath && seenAs(atPath) === value) return atPath;
      return moved(
        value,
        path,
        inParent && seenAs(inParent) === value ? [inParent] : (nodes.get(value) ?? []),
      );
    }
    const [former] = nodes.get(value) ?? [];
    const child = (item: unknown, name: string | number): Located =>
      layerOf(item, [...path, name], { atPath: childOf(atPath, name), inParent: childOf(former, name) });
    const at = { place: former?.place ?? stored.place, offset: former?.offset, keyOffset: former?.keyOffset };
    if (Array.isArray(value)) return { ...at, kind: "list", value: value.map(child) };
    const given = Object.entries(value).filter(([, item]) => item !== undefined);
    return { ...at, kind: "map", value: new Map(given.map(([name, item]) => [name, child(item, name)])) };
  };

  return (migrated) => ({ ...layerOf(migrated, [], { atPath: stored }), place: stored.place });
}

/** A migration sees a formula as it was typed. It may move one, but what it made of that text would be wrong. */
export function refuseChangedFormulas(before: Located, after: Located): void {
  const formulas = allWithin(before).filter(({ reference }) => reference?.formula);
  const texts = formulas.length ? allWithin(after).filter(({ value }) => typeof value === "string") : [];
  const isIntact = ({ value: typed }: Located): boolean => {
    const uses = texts.filter(({ value }) => (value as string).includes(typed as string));
    return uses.length > 0 && uses.every(({ reference }) => reference?.formula);
  };
  const message =
    "a migration needs this value, but a variable in it is not set, or it names a key or a resolver; bring the file to the current version";
  refuseFor(
    formulas
      .filter((node) => !isIntact(node))
      .map((node) => placed({ code: "version", path: [], message }, node)),
  );
}
