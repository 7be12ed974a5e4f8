import { attemptAll, fail } from "../data/errors";
import { type Located, nest, type Place } from "../data/located";
import { formatPath, splitPath } from "../data/path";
import { keyFor } from "../data/spelling";
import { suggester } from "../data/suggest";
import { toBoolean } from "../data/text";
import { describe, isUntyped } from "../schema/describe";
import { membersOf, schemaAt } from "../schema/members";
import { sectionOf } from "../schema/section";
import type { Field, Layers, Source } from "../store/source";
import { FieldIndex, isTag } from "./names";

/** How arguments are read. */
export interface ArgvOptions {
  /** Read in place of `process.argv.slice(2)`. */
  readonly from?: readonly string[];
}

/** The flag that sets a key, such as `--server.port`. */
export function flagOf({ path }: Field): string {
  return `--${formatPath(path)}`;
}

/** Whether a key's flag needs no value. */
export function isSwitch({ schema }: Field): boolean {
  return describe(schema).kind === "boolean";
}

/** A flag's name starts with a leaf's path, or with that of a category whose entries have a schema. */
function canStartFlag({ kind, status, schema }: Field): boolean {
  const { rest } = describe(schema);
  return kind === "value" ? status !== "part" : rest !== undefined && !isUntyped(rest);
}

/** A declared key is found however it is spelled, and a record's stays as typed. */
function partOf(outer: Field | undefined, typed: string): Field | undefined {
  if (!outer || describe(outer.schema).form === "list") return undefined;
  const name = keyFor(Object.keys(membersOf(outer.schema)), typed) ?? typed;
  const schema = schemaAt(outer.schema, [name]);
  return schema && { path: [...outer.path, name], kind: "value", schema, status: "part" };
}

/** The key that a flag names, which may be a new one inside a leaf's value, as in `--limits.uploads`. */
function fieldFor(index: FieldIndex, name: string): Field | undefined {
  const names = splitPath(name) ?? [];
  for (let length = names.length; length; length--) {
    const matches = index.find(formatPath(names.slice(0, length)));
    if (matches.length !== 1) continue;
    const found = names.slice(length).reduce<Field | undefined>(partOf, matches[0]);
    // Beneath an open category, a flag names a value of a new entry, and never a section.
    return matches[0]?.kind === "category" && sectionOf(found?.schema) ? undefined : found;
  }
  return undefined;
}

/** One `--name` on the command line. */
interface TypedFlag {
  readonly name: string;
  readonly place: Place;
  /** What follows its `=`. */
  readonly attached: string | undefined;
  /** The argument after it, which may be its value. */
  readonly next: string | undefined;
}

/** A flag that is ours: the key that it sets, and to what. */
interface Assignment {
  readonly field: Field;
  readonly value: Located;
}

/** The flags before any `--`. A value never starts with `--`, so it is passed over like any other argument. */
function flagsIn(all: readonly string[]): TypedFlag[] {
  const args = all.includes("--") ? all.slice(0, all.indexOf("--")) : all;
  return args.flatMap((argument, at) => {
    const [, name, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
    return name ? { name, place: { source: "argv", name: `--${name}` }, attached, next: args[at + 1] } : [];
  });
}

/** A key that no schema declares may be a switch too. */
function canStandAlone(field: Field): boolean {
  return isSwitch(field) || field.status === "data";
}

/** A switch takes the next argument only if that is a boolean, and any other key unless it is a flag. */
function takesAsValue(field: Field, next: string): boolean {
  return isSwitch(field) ? toBoolean(next) !== undefined : !next.startsWith("--");
}

function textFor(field: Field, { attached, next, place }: TypedFlag): string {
  if (attached !== undefined) return attached;
  if (next !== undefined && takesAsValue(field, next)) return next;
  return canStandAlone(field) ? "true" : fail("invalid", "needs a value", field.path, place);
}

/** `undefined` if the flag is not ours. `--no-cache` turns `cache` off, unless a key has that very name. */
function assignmentOf(index: FieldIndex, flag: TypedFlag): Assignment | undefined {
  const { name, place } = flag;
  const field = fieldFor(index, name);
  if (field) return { field, value: { kind: "text", value: textFor(field, flag), place } };
  const negated = fieldFor(index, name.replace(/(^|\.)no-/, "$1"));
  if (!negated || !canStandAlone(negated)) return undefined;
  if (flag.attached !== undefined) fail("invalid", "takes no value", negated.path, place);
  return { field: negated, value: { kind: "text", value: "false", place } };
}

/** A short name without a dot may well be the program's own flag, however near it comes to one of ours. */
function mayBeMistyped({ name }: TypedFlag): boolean {
  return name.includes(".") || name.length > 5;
}

/** A repeated flag of an array gives its items, and of any other key the last one wins. */
function layersFor(field: Field, given: Located[]): Located[] {
  if (given.length > 1 && describe(field.schema).form === "list")
    return [nest(field.path, { ...(given[0] as Located), kind: "list", value: given })];
  return given.map((value) => nest(field.path, value));
}

/** A whole value comes before its parts, which override it, and a union's tag before its other keys. */
function wholeBeforeParts(a: Field, b: Field): number {
  return a.path.length - b.path.length || Number(isTag(b)) - Number(isTag(a));
}

function layersFrom(assignments: readonly Assignment[]): Located[] {
  const byKey = new Map<string, { field: Field; values: Located[] }>();
  for (const { field, value } of assignments) {
    const values = byKey.get(flagOf(field))?.values ?? [];
    values.push(value);
    byKey.set(flagOf(field), { field, values });
  }
  return [...byKey.values()]
    .sort((a, b) => wholeBeforeParts(a.field, b.field))
    .flatMap(({ field, values }) => layersFor(field, values));
}

/**
 * Command-line flags: `--server.port=1`, `--server.port 1`, `--cache`, `--no-cache`, and a repeated flag
 * for an array. Other arguments, and all after `--`, are left alone.
 */
export function argv({ from }: ArgvOptions = {}): Source<Layers> {
  return {
    name: "the command line",
    hint: (field) => `with ${flagOf(field)}`,
    load(context) {
      const fields = context.fields();
      const leaves = fields.filter(({ kind }) => kind === "value");
      const index = new FieldIndex(fields.filter(canStartFlag), ({ path }) => formatPath(path));
      const suggest = suggester(() => leaves.map(flagOf), "--");
      const assignments: Assignment[] = [];
      attemptAll(flagsIn(from ?? process.argv.slice(2)), (flag) => {
        const assignment = assignmentOf(index, flag);
        if (assignment) {
          assignments.push(assignment);
          return;
        }
        const hint = mayBeMistyped(flag) && suggest(flag.name);
        if (hint)
          context.warn({ code: "unknown_key", path: [], message: `unknown flag${hint}`, origin: flag.place });
      });
      return layersFrom(assignments);
    },
  };
}
