// Which schemas are categories in a tree, and what a category needs to know of its schema.

import type { z } from "zod";
import { type Path, startsWith } from "../data/path";
import { type Data, isPlain, MAX_NESTING } from "../data/values";
import { type Description, describe } from "./describe";
import { anything, isSchema, type Marks } from "./shape";
import { defOf, wrappers } from "./zod";

/** Makes a hook for a root. */
export type Guard = NonNullable<Marks["guard"]>;

export type Rename = readonly [former: Path, current: Path];

/** A schema that is a category, taken apart. */
export interface Section {
  /** The declared keys, each a schema or a plain object of them. */
  readonly shape: Data;
  /** The schema of undeclared keys, if the category takes any. */
  readonly rest?: z.ZodType;
  /** The refinements alone, without the members' schemas. */
  readonly refinement?: z.ZodType;
  /** Some check would change the values, which a category cannot follow. */
  readonly overwrites?: boolean;
  readonly preset?: Description["preset"];
  /** Absent for a plain object. */
  readonly schema?: z.ZodType;
  /** There is no schema at all, so only sources add keys, and any other name is a mistake. */
  readonly dataOnly?: boolean;
  /** For a root: the guards of all that is declared beneath it. */
  readonly guards?: readonly Guard[];
  /** For a root: the former paths of all that is declared beneath it, parents first. */
  readonly renames?: readonly Rename[];
  /** It is marked secret. Once it is part of a tree, an ancestor's mark counts too. */
  readonly secret?: boolean;
  /** Its mark, if `overrides()` has made it. */
  readonly overrides?: object;
}

/** The section of a category that only data has shaped. */
export const UNDECLARED: Section = { shape: {}, rest: anything, dataOnly: true };

const sections = new WeakMap<z.ZodType, Section>();

/** `undefined` for a leaf. `Members` in types.ts is the same rule for the compiler. */
export function sectionOf(schema: unknown): Section | undefined {
  if (!isSchema(schema)) return isPlain(schema) ? { shape: schema } : undefined;
  const { isSection, members = {}, rest, preset, marks, overwrites } = describe(schema);
  if (!isSection) return undefined;
  if (!sections.has(schema)) {
    const checks = wrappers(schema).flatMap((wrapper) => defOf(wrapper).checks ?? []);
    sections.set(schema, {
      shape: members,
      schema,
      rest,
      refinement: checks.length ? anything.check(...checks) : undefined,
      overwrites,
      preset,
      secret: marks.secret,
      overrides: marks.overrides,
    });
  }
  return sections.get(schema);
}

/** All of a section as one schema, or as the plain object that it was declared as. */
export function shapeOf({ schema, shape }: Section): unknown {
  return schema ?? shape;
}

/** The path that a key has today, given a root and one that it may have had. */
export function presentPathOf({ renames = [] }: Section, path: Path): Path {
  // Where a value has become a section, the keys beneath its former path are that section's.
  const [former, current] =
    renames.find(
      ([from, to]) => startsWith(path, from) && (path.length === from.length || !startsWith(to, from)),
    ) ?? [];
  return former && current ? [...current, ...path.slice(former.length)] : path;
}

/** The guards of a section's leaves, also of those that only data will bring. */
export function guardsIn(root: Section): Guard[] {
  const guards = new Set<Guard | undefined>();
  const seen = new Set<unknown>();
  let level = [root];
  for (let depth = 0; depth <= MAX_NESTING && level.length; depth++) {
    const members = level.flatMap(({ shape, rest }) => [...Object.values(shape), rest]);
    const unseen = members.filter((member) => !seen.has(member) && seen.add(member));
    for (const { marks } of unseen.filter(isSchema).map(describe))
      guards.add(marks.guard).add(marks.derive?.guard);
    level = unseen.flatMap((member) => sectionOf(member) ?? []);
  }
  return [...guards].filter((guard) => guard !== undefined);
}
