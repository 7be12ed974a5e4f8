import { attemptAll, fail } from "../data/errors";
import { type Located, nest } from "../data/located";
import { formatPath, splitPath } from "../data/path";
import { keyFor } from "../data/spelling";
import { suggester } from "../data/suggest";
import { toBoolean } from "../data/text";
import { describe } from "../schema/describe";
import { membersOf, schemaAt } from "../schema/members";
import type { Field, Layers, Source } from "../store/source";
import { FieldIndex, isTag } from "./names";

/** How arguments are read. */
export interface ArgvOptions {
  /** Read in place of `process.argv.slice(2)`. */
  readonly from?: readonly string[];
}

export function flagOf({ path }: Field): string {
  return `--${formatPath(path)}`;
}

export function isSwitch({ schema }: Field): boolean {
  return describe(schema).kind === "boolean";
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
    const [field, rival] = index.find(formatPath(names.slice(0, length)));
    if (!field || rival) continue;
    return names.slice(length).reduce<Field | undefined>(partOf, field);
  }
  return undefined;
}

/** One flag's key and text, or `undefined` if it is not ours. `next` is the argument after it. */
function interpret(
  index: FieldIndex,
  name: string,
  attached?: string,
  next?: string,
): [Field, text: string] | undefined {
  const origin = { source: "argv", name: `--${name}` };
  const canStandAlone = (field: Field): boolean => isSwitch(field) || field.status === "data";
  const field = fieldFor(index, name);
  if (!field) {
    const negated = fieldFor(index, name.replace(/(^|\.)no-/, "$1"));
    if (!negated || !canStandAlone(negated)) return undefined;
    return attached === undefined
      ? [negated, "false"]
      : fail("invalid", "takes no value", negated.path, origin);
  }
  if (attached !== undefined) return [field, attached];
  if (next !== undefined && (isSwitch(field) ? toBoolean(next) !== undefined : !next.startsWith("--")))
    return [field, next];
  return canStandAlone(field) ? [field, "true"] : fail("invalid", "needs a value", field.path, origin);
}

/** A repeated flag of an array gives its items, and of any other key the last one wins. */
function layersFor(field: Field, given: Located[]): Located[] {
  const [first, second] = given;
  const values: Located[] =
    first && second && describe(field.schema).form === "list"
      ? [{ ...first, kind: "list", value: given }]
      : given;
  return values.map((value) => nest(field.path, value));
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
      const all = from ?? process.argv.slice(2);
      const args = all.includes("--") ? all.slice(0, all.indexOf("--")) : all;
      const leaves = context.fields().filter(({ kind }) => kind === "value");
      const index = new FieldIndex(
        leaves.filter(({ status }) => status !== "part"),
        ({ path }) => formatPath(path),
      );
      const suggest = suggester(() => leaves.map(flagOf), "--");
      const found = new Map<string, [Field, Located[]]>();
      // A value never starts with `--`, so it is passed over like any other argument.
      attemptAll(args.entries(), ([at, argument]) => {
        const [, name, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
        if (!name) return;
        const place = { source: "argv", name: `--${name}` };
        const [field, value = ""] = interpret(index, name, attached, args[at + 1]) ?? [];
        if (field) {
          const earlier = found.get(flagOf(field))?.[1] ?? [];
          earlier.push({ kind: "text", value, place });
          found.set(flagOf(field), [field, earlier]);
        } else if (name.includes(".") || name.length > 5) {
          // A shorter name may well be the program's own flag, however near it comes to one of ours.
          const hint = suggest(name);
          if (hint)
            context.warn({ code: "unknown_key", path: [], message: `unknown flag${hint}`, origin: place });
        }
      });
      const rank = (field: Field): number => field.path.length * 2 - Number(isTag(field));
      return [...found.values()]
        .sort(([a], [b]) => rank(a) - rank(b))
        .flatMap((entry) => layersFor(...entry));
    },
  };
}
