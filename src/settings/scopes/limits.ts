// What `field(schema, { scopes })` says of each place in a value.

import type { z } from "zod";
import { matcher } from "../../data/spelling";
import { own } from "../../data/values";
import { describe } from "../../schema/describe";
import { holdsScoped, outputOf, scopeLimitsIn } from "../../schema/inside";
import { membersOf } from "../../schema/members";
import { isSchema } from "../../schema/shape";

/** The shapes that a value may meet at one place. */
export type Shapes = readonly unknown[];

/** Stands beside an overrides category, each of whose entries has the limits of the section around it too. */
class Bases {
  constructor(readonly section: unknown) {}
}

/** With a union's options. In doubt, the limit of any of them counts. */
export function unfolded(shape: unknown): unknown[] {
  if (!isSchema(shape)) return shape ? [shape] : [];
  return [shape, ...describe(shape).options.flatMap(unfolded)];
}

/** The shapes of one key or item, and its declared name. */
export function inside(shapes: Shapes, key: string | number): { name: string | number; shapes: Shapes } {
  let name = key;
  const parts = shapes.flatMap((shape) => {
    if (shape instanceof Bases) return [shape.section];
    const {
      members = {},
      items = [],
      rest,
    } = isSchema(shape) ? describe(shape) : { members: membersOf(shape) };
    if (typeof key === "number") return unfolded(items[key] ?? rest);
    const declared = matcher(members)(key);
    if (Object.hasOwn(members, declared)) name = declared;
    const member = own(members, declared) ?? rest;
    const isOverrides = isSchema(member) && describe(member).marks.overrides;
    return isOverrides ? [...unfolded(member), new Bases(shape)] : unfolded(member);
  });
  return { name, shapes: [...new Set(parts)] };
}

const limited = new WeakMap<object, boolean>();

export function mayHoldLimit(shape: unknown): boolean {
  if (isSchema(shape)) return holdsScoped(shape);
  const section = shape as object;
  if (!limited.has(section)) limited.set(section, Object.values(section).some(mayHoldLimit));
  return limited.get(section) as boolean;
}

const ownLimits = new WeakMap<z.ZodType, readonly (readonly string[])[]>();

/** A `preprocess` or a pipe can make a key of anything, so a limit behind one is for the whole value. */
function limitsOf(schema: z.ZodType): readonly (readonly string[])[] {
  if (!ownLimits.has(schema)) {
    const { marks, preprocessed, converts } = describe(schema);
    const behind = preprocessed ?? (converts ? outputOf(schema) : undefined);
    ownLimits.set(schema, [
      ...(marks.scopes ? [marks.scopes] : []),
      ...(behind ? scopeLimitsIn(behind) : []),
    ]);
  }
  return ownLimits.get(schema) ?? [];
}

/** The only scopes that some shapes allow, if `scope` is not among them. */
export function limitAgainst(scope: string, shapes: Shapes): readonly string[] | undefined {
  return shapes
    .filter(isSchema)
    .flatMap(limitsOf)
    .find((limit) => !limit.includes(scope));
}
