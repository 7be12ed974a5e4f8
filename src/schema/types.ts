// The types that turn a declared shape into paths and values. A path is checked one name at a time,
// so the cost follows the lookups in a program and not the size of its schema.

import type { z } from "zod";
import type { Path } from "../data/path";

/** What a tree is declared with: zod schemas in plain objects or `z.object`s, at any depth. */
export type Shape = z.ZodType | { readonly [name: string]: Shape };

type Wrapper<Inner> = { type: "default" | "prefault" | "readonly"; innerType: Inner };

/** A category's declared children; `never` for a leaf. `sectionOf` in zod.ts is the same rule at run time. */
export type Members<S> = S extends { _zod: { def: infer Def } }
  ? Def extends { type: "object"; shape: infer Declared }
    ? Declared
    : Def extends Wrapper<infer Inner>
      ? Members<Inner>
      : never
  : S;

type IsLeaf<S> = [Members<S>] extends [never] ? true : false;

/** Whether a category takes undeclared keys, as `z.looseObject` does. */
export type IsOpen<S> = S extends { _zod: { def: Wrapper<infer Inner> } }
  ? IsOpen<Inner>
  : S extends { _zod: { config: { out: infer Rest } } }
    ? string extends keyof Rest
      ? true
      : false
    : false;

type Names<S> = IsLeaf<S> extends true ? never : `${keyof Members<S> & (string | number)}`;

/** The shape of one child. `unknown` stands for an undeclared part of a tree. */
export type Child<S, Name> = unknown extends S
  ? unknown
  : Name extends keyof Members<S>
    ? Members<S>[Name]
    : Name extends `${infer Index extends keyof Members<S> & number}`
      ? Members<S>[Index]
      : unknown;

/** The shape at a path. */
export type At<S, P> = P extends readonly [infer Name, ...infer Rest]
  ? At<Child<S, Name>, Rest>
  : P extends readonly []
    ? S
    : unknown;

/** The path up to its first wrong name, and then the names that would be right. */
type Mended<S, P, Skip = never> = unknown extends S
  ? Path
  : P extends readonly [infer Name, ...infer Rest]
    ? Name extends Exclude<Names<S>, Skip>
      ? readonly [Name, ...Mended<Child<S, Name>, Rest, Skip>]
      : IsOpen<S> extends true
        ? Path
        : readonly [Exclude<Names<S>, Skip>, ...string[]]
    : Path;

/** `P` if it is a path of `S` with no name in `Skip`. Otherwise a type that refuses it, and lets the editor complete names. */
export type Checked<S, P extends Path, Skip = never> = P extends Mended<S, P, Skip> ? P : Mended<S, P, Skip>;

/** Like `Checked`, for a path that must end at a leaf (`Leaf` is true) or at a category. */
export type CheckedKind<S, P extends Path, Leaf> =
  P extends Mended<S, P>
    ? unknown extends At<S, P>
      ? P
      : IsLeaf<At<S, P>> extends Leaf
        ? P
        : readonly [...P, never]
    : Mended<S, P>;

/** The path of a call that names its type, as in `get<number>(…)`. Without a type there is none. */
export type Explicit<T> = [T] extends [never] ? [never] : Path;

/** The values of a shape, as `get` and `snapshot` return them. */
export type Output<S> = unknown extends S
  ? unknown
  : IsLeaf<S> extends true
    ? z.output<S>
    : { readonly [Name in keyof Members<S>]: Output<Members<S>[Name]> };

/** What `set` takes for a shape. A category takes any of its keys. */
export type Input<S> = unknown extends S
  ? unknown
  : IsLeaf<S> extends true
    ? z.input<S>
    : { readonly [Name in keyof Members<S>]?: Input<Members<S>[Name]> };

/** What a recipe edits: the values, but a leaf's input where its schema transforms. */
export type Draft<S> = unknown extends S
  ? Record<string, unknown>
  : IsLeaf<S> extends true
    ? z.output<S> extends z.input<S>
      ? z.output<S>
      : z.input<S>
    : { -readonly [Name in keyof Members<S>]: Draft<Members<S>[Name]> };

/** A category's values. Where nothing is declared, it is still known to be an object. */
export type Snapshot<S> = { readonly [Name in keyof Members<S>]: Output<Members<S>[Name]> } & Readonly<
  unknown extends S ? Record<string, unknown> : unknown
>;

/** A function that edits a draft: of the declared shape, or of type `T` if the call names one. */
export type Recipe<T, S> = (draft: [T] extends [never] ? Draft<S> : T) => void;

/** Carries a category's shape. It exists only for the compiler. */
export declare const SHAPE: unique symbol;
export type Shaped<S> = { readonly [SHAPE]: S };

/**
 * `Checked` for a path that is one argument. No value fits the second member: it is there because
 * only a bare `P` makes the compiler infer the names, where it would infer `string[]`.
 */
export type CheckedList<S, P extends Path, Skip = never> =
  NoInfer<Checked<S, P, Skip>> | (P & { "a list of names that the schema has": never });
