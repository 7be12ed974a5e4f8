// Which key a command-line flag sets.
import type { z } from "zod";
import { fail } from "../../data/errors";
import { formatPath, splitPath } from "../../data/path";
import { suggester } from "../../data/suggest";
import { describe, isUntyped } from "../../schema/describe";
import type { Field } from "../../store/source";
import { FieldIndex } from "./names";
import { Spot } from "./spot";

/** The flag that sets a key, such as `--server.port`. */
export function flagOf({ path }: Field): string {
  return `--${formatPath(path)}`;
}

/** Whether a key's flag needs no value. */
export function isSwitch({ schema }: Field): boolean {
  return describe(schema).kind === "boolean";
}

/** The flags that a key's schema names for it. */
export function ownFlagsOf({ schema, status }: Field): readonly string[] {
  return status === "former" ? [] : [describe(schema).marks.argv ?? []].flat();
}

export class FlagKeys {
  private readonly own = new Map<string, Field>();
  private readonly index: FieldIndex;
  private readonly root: Spot;
  /** `; did you mean …?` for a name without its dashes, or nothing. */
  readonly suggest: (name: string) => string;

  constructor(fields: readonly Field[], rest: z.ZodType | undefined) {
    const leaves = fields.filter(({ kind }) => kind === "value");
    this.index = new FieldIndex(
      leaves.filter(({ status }) => status !== "part"),
      ({ path }) => formatPath(path),
    );
    this.root = Spot.root(fields, isUntyped(rest) ? undefined : rest);
    this.suggest = suggester(() => [...leaves.map(flagOf), ...this.own.keys()], "--");
    for (const field of leaves) for (const flag of ownFlagsOf(field)) this.addOwn(flag, field);
  }

  /** `flag` has its dashes. It may lead into a value, as `--limits.uploads` and `--servers.0.host` do. */
  find(flag: string): Field | undefined {
    const own = this.own.get(flag);
    if (own || !flag.startsWith("--")) return own;
    const names = splitPath(flag.slice(2)) ?? [];
    for (let length = names.length; length; length--) {
      const [field, rival] = this.index.find(formatPath(names.slice(0, length)));
      if (field && !rival)
        return length === names.length
          ? field
          : inside(new Spot(field.path, [field.schema], field.layers ?? []), names.slice(length));
    }
    // Only a key of a new entry is left, and that needs a schema.
    const entry = names.length > 1 ? inside(this.root, names) : undefined;
    return entry?.kind === "value" && !isUntyped(entry.schema) ? entry : undefined;
  }

  /** Whether a flag starts with the name of a key, and goes on with a dot. */
  leadsIntoKey(flag: string): boolean {
    const [first = "", second] = splitPath(flag.slice(2)) ?? [];
    return second !== undefined && this.root.keysFor(first).length > 0;
  }

  private addOwn(flag: string, field: Field): void {
    const rival = this.own.get(flag) ?? this.index.exact.get(flag.slice(2))?.find((other) => other !== field);
    if (rival)
      fail("usage", `${flag} would set both ${formatPath(rival.path)} and ${formatPath(field.path)}`);
    this.own.set(flag, field);
  }
}

/** A declared key is found however it is spelled, and a new one stays as typed. */
function inside(start: Spot, names: readonly string[]): Field | undefined {
  let spot: Spot | undefined = start;
  for (const name of names) spot = spot?.at(spot.declaredKeyFor(name) ?? name);
  return spot && { ...spot.field, ...(spot.isUntyped && { status: "data" }) };
}
