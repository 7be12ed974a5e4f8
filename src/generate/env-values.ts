// A tree goes in, and comes out as the smallest parts that could each have a variable, in the form that a source gives them.

import type { Path } from "../data/path";
import { isPlain, mapValues, own } from "../data/values";
import { inputOfDefault } from "../schema/defaults";
import { describe } from "../schema/describe";
import { memberOf, membersOf, namedShape } from "../schema/members";
import { shapeOf } from "../schema/section";
import { anything, isSchema } from "../schema/shape";
import { barsVariables, namingOf } from "../store/fields";
import type { Field } from "../store/source";
import type { CategoryNode } from "../tree/category";
import { inputOf } from "../tree/snapshot";
import { childrenOf, sectionFor, shownBy, winner } from "../tree/state";
import type { ValueNode } from "../tree/value";

/** A leaf, a key of a leaf's object, or a section that has no values. */
export interface Part {
  readonly field: Field;
  /** The keys around it, the nearest first. */
  readonly around: readonly Field[];
  readonly value: unknown;
  /** A source or a write gives it, and not a default. */
  readonly isSet: boolean;
}

type Key = Pick<Part, "field" | "around">;

/** All that a tree holds. Of overrides, that is only what they override. */
export function partsOfTree(root: CategoryNode): Part[] {
  const shape = shapeOf(sectionFor(root));
  const naming = { shape, barsVariables: barsVariables(shape) };
  const field: Field = { path: [], kind: "category", schema: anything, status: "declared", ...naming };
  return partsOfSection(root, { field, around: [] });
}

function keyIn({ field: outer, around }: Key, name: string, kind: Field["kind"]): Key {
  const named = namedShape(outer.shape);
  const shape = memberOf(named, name);
  const schema = isSchema(shape) ? shape : anything;
  const status = Object.hasOwn(membersOf(named), name) ? "declared" : "data";
  const path: Path = [...outer.path, name];
  return {
    field: { path, kind, schema, shape, status, ...namingOf(schema, outer.barsVariables === true) },
    around: outer.path.length ? [outer, ...around] : [],
  };
}

function partsOfSection(category: CategoryNode, key: Key): Part[] {
  const parts = childrenOf(category).flatMap((child) => {
    const inner = keyIn(key, child.name, child.kind);
    if (child.kind === "category") return partsOfSection(child, inner);
    // No input is known for some defaults, such as that of `z.stringbool()`. Their own text may be one.
    const input = fullInputOf(child);
    return partsOfValue(input === undefined ? shownBy(child) : input, inner, winner(child) !== undefined);
  });
  const hasValues = parts.some(({ field, value }) => value !== undefined && !field.barsVariables);
  return hasValues || key.field.status === "declared"
    ? parts
    : [...parts, { ...key, value: {}, isSet: true }];
}

/** An object is taken apart if its keys are declared. A record stays whole, so that its data does not decide its names. */
function partsOfValue(value: unknown, key: Key, isSet: boolean): Part[] {
  const { env, shape } = key.field;
  const isObject = isPlain(value) && !env && Object.keys(membersOf(namedShape(shape))).length > 0;
  const members = isObject ? Object.entries(value).filter(([, member]) => member !== undefined) : [];
  if (!members.length) return [{ ...key, value, isSet }];
  return members.flatMap(([name, member]) => partsOfValue(member, keyIn(key, name, "value"), isSet));
}

/** A leaf's input, with the defaults inside it filled in. */
export function fullInputOf(leaf: ValueNode): unknown {
  return withDefaults(leaf.schema, inputOf(leaf), shownBy(leaf));
}

function withDefaults(shape: unknown, input: unknown, output: unknown): unknown {
  if (input === output || !isSchema(shape)) return input;
  if (input === undefined) return inputOfDefault(shape, output);
  if (describe(shape).converts) return input;
  const fill = (_: unknown, name: string | number): unknown =>
    withDefaults(memberOf(shape, name), own(input, name), own(output, name));
  if (Array.isArray(input)) return input.map(fill);
  return isPlain(input) && isPlain(output) ? mapValues({ ...output, ...input }, fill) : input;
}
