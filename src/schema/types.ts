// What the compiler knows of a declared shape: which parts are categories, and what their children are.
// value-types.ts turns a shape into its values, and path-types.ts checks paths against it.

import type { z } from "zod";

/** A schema of zod or of zod/mini. */
export type Schema<Output = unknown, Input = unknown> = z.core.$ZodType<Output, Input>;

/** What a tree is declared with: zod schemas in plain objects or `z.object`s, at any depth. */
export type Shape = Schema | { readonly [name: string]: Shape };

/** The wrappers in which an object stays a category: those with `keepsSection` in wrappers.ts. */
type Wrapper<Inner> = { type: "default" | "prefault" | "readonly"; innerType: Inner };

/** A category's declared children; `never` for a leaf. `sectionOf` is the same rule at run time. */
export type Members<S> = S extends { _zod: { def: infer Def } }
  ? Def extends { type: "object"; shape: infer Declared }
    ? Declared
    : Def extends Wrapper<infer Inner>
      ? Members<Inner>
      : never
  : S;

export type IsLeaf<S> = [Members<S>] extends [never] ? true : false;

/** The names of a category's declared children. */
export type Names<S> = `${keyof Members<S> & (string | number)}`;

/** What a category's `z.object` says of undeclared keys. */
type Config<S> = S extends { _zod: { def: Wrapper<infer Inner> } }
  ? Config<Inner>
  : S extends { _zod: { config: infer Found } }
    ? Found
    : undefined;

/**
 * Which undeclared keys a category takes. "entries" and "catchall" differ only for the compiler:
 * programs may write anything to the keys of a `catchall`, and leave the check to the run time.
 */
export type Openness<S> =
  Config<S> extends { out: infer Further }
    ? string extends keyof Further
      ? unknown extends Further[keyof Further]
        ? "loose"
        : Config<S> extends { entry: unknown }
          ? "entries"
          : "catchall"
      : "closed"
    : "closed";

/** Whether a category's entries inherit, so that there is one for every name, and none needs any key. */
export type Inherits<S> = Config<S> extends { inherits: true } ? true : false;

/** The shape of a category's undeclared children. `unknown` stands for an undeclared part of a tree. */
export type Entry<S> =
  Openness<S> extends "closed" | "loose"
    ? unknown
    : Config<S> extends { entry: infer Found }
      ? Found
      : Config<S> extends z.core.$catchall<infer Found>
        ? Found
        : unknown;

/** The shape of one child, declared or not. */
export type Child<S, Name> = unknown extends S
  ? unknown
  : Name extends keyof Members<S>
    ? Members<S>[Name]
    : Name extends `${infer Index extends keyof Members<S> & number}`
      ? Members<S>[Index]
      : Entry<S>;

/** The shape that a write to a child must fit. The undeclared keys of a `catchall` take anything. */
export type Written<S, Name> = Name extends Names<S> | keyof Members<S>
  ? Child<S, Name>
  : Openness<S> extends "entries"
    ? Entry<S>
    : unknown;

/** The shape of the node at a path. */
export type At<S, P> = P extends readonly [infer Name, ...infer Rest]
  ? At<Written<S, Name>, Rest>
  : P extends readonly []
    ? S
    : unknown;

/** Carries a category's shape. It exists only for the compiler. */
export declare const SHAPE: unique symbol;
export type Shaped<S> = { readonly [SHAPE]: S };
