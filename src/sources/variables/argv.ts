import { attemptAll, fail } from "../../data/errors";
import { type Located, nest, type Place } from "../../data/located";
import { toBoolean } from "../../data/text";
import { describe } from "../../schema/describe";
import type { Field, Layers, Source, SourceContext } from "../../store/source";
import { warnOfBooleanText } from "./boolean-text";
import { FlagKeys, flagOf, isSwitch, ownFlagsOf } from "./flag-keys";
import { isTag } from "./names";

/** How arguments are read. */
export interface ArgvOptions {
  /** The arguments to read. `process.argv.slice(2)` by default. */
  readonly from?: readonly string[];
}

/** A flag that is ours: the key that it sets, and to what. */
interface Argument {
  readonly field: Field;
  readonly value: Located;
}

/** A key that no schema declares may be a switch too. */
function canStandAlone(field: Field): boolean {
  return isSwitch(field) || field.status === "data";
}

/** Takes our flags out of the arguments before any `--`. */
class ArgumentReader {
  readonly assignments: Argument[] = [];
  /** The index of the argument that the last flag took as its value. */
  private taken = -1;

  constructor(
    private readonly args: readonly string[],
    private readonly keys: FlagKeys,
    private readonly context: SourceContext,
  ) {}

  read(argument: string, at: number): void {
    if (at === this.taken) return;
    const [, flag, attached] = /^(--[^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
    if (flag) this.readLong(flag, attached, at);
    else if (/^-[A-Za-z]/.test(argument)) this.readShort(argument, at);
  }

  /** `--no-cache` turns `cache` off, unless a key has that very name. */
  private readLong(flag: string, attached: string | undefined, at: number): void {
    const field = this.keys.find(flag);
    const negated = field ? undefined : this.keys.find(flag.replace(/(^--|\.)no-/, "$1"));
    if (field) this.assign(flag, field, attached, at);
    else if (!negated || !canStandAlone(negated)) this.warnIfMistyped(flag);
    else if (attached === undefined) this.assign(flag, negated, "false", at);
    else fail("invalid", "takes no value", negated.path, placeOf(flag));
  }

  /** `-p 80`, `-p80` and `-p=80`, and switches run together as `-vq`. With a letter that is not ours, all of it is another's. */
  private readShort(argument: string, at: number): void {
    const found: [flag: string, Field, attached: string | undefined][] = [];
    for (let index = 1; index < argument.length; index++) {
      const [flag, rest] = [`-${argument[index]}`, argument.slice(index + 1)];
      const field = this.keys.find(flag);
      if (!field) return;
      const endsHere = !isSwitch(field) || rest === "" || rest.startsWith("=");
      found.push([flag, field, endsHere ? (rest || undefined)?.replace(/^=/, "") : "true"]);
      if (endsHere) break;
    }
    for (const [flag, field, attached] of found) this.assign(flag, field, attached, at);
  }

  private assign(flag: string, field: Field, attached: string | undefined, at: number): void {
    const place = placeOf(flag);
    const text =
      attached ??
      this.valueAfter(field, at) ??
      (canStandAlone(field) ? "true" : fail("invalid", "needs a value", field.path, place));
    const value: Located = { kind: "text", value: text, place };
    warnOfBooleanText(field, value, this.context.warn);
    this.assignments.push({ field, value });
  }

  /** A switch takes the next argument only if that is a boolean, and any other key unless it is a flag. */
  private valueAfter(field: Field, at: number): string | undefined {
    const next = this.args[at + 1];
    if (next === undefined) return undefined;
    const isValue = isSwitch(field)
      ? toBoolean(next) !== undefined
      : !next.startsWith("--") && !this.keys.find(next);
    if (isValue) this.taken = at + 1;
    return isValue ? next : undefined;
  }

  /** A short name without a dot may well be the program's own flag, however near it comes to one of ours. */
  private warnIfMistyped(flag: string): void {
    const name = flag.slice(2);
    const hint = name.includes(".") || name.length > 5 ? this.keys.suggest(name) : "";
    if (hint || this.keys.leadsIntoKey(flag))
      this.context.warn({
        code: "unknown_key",
        path: [],
        message: `unknown flag${hint}`,
        origin: placeOf(flag),
      });
  }
}

function placeOf(flag: string): Place {
  return { source: "argv", name: flag };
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

function layersFrom(assignments: readonly Argument[]): Located[] {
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
    hint: (field) => `with ${ownFlagsOf(field)[0] ?? flagOf(field)}`,
    load(context) {
      const all = from ?? process.argv.slice(2);
      const args = all.includes("--") ? all.slice(0, all.indexOf("--")) : all;
      const reader = new ArgumentReader(args, new FlagKeys(context.fields(), context.rest), context);
      attemptAll(args.entries(), ([at, argument]) => reader.read(argument, at));
      return layersFrom(reader.assignments);
    },
  };
}
