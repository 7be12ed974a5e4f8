// Checks a path one name at a time, so the cost follows the lookups in a program and not the size of
// its schema. A right path has no issue, which is `never`. A wrong one's issue is the path up to the
// wrong name, and then what would fit there. The compiler prints that, and the editor completes from it.

import type { z } from "zod";
import type { DataPath, Path } from "../data/path";
import type { Offered, PartOf, Text } from "./inner-types";
import type { At, Child, Entry, IsLeaf, Names, Openness } from "./types";

/** How far a path goes: to a node, or on into what a leaf gives or takes. */
type Reach = "node" | "output" | "input";

/** The value that a path enters at a leaf. */
type Entered<S, Into extends Reach> = Into extends "output"
  ? z.output<S>
  : Into extends "input"
    ? z.input<S>
    : undefined;

/** `a.b` as `'a', 'b'`. */
type Listed<Dotted> = Dotted extends `${infer First}.${infer Rest}`
  ? `'${First}', ${Listed<Rest>}`
  : `'${Text<Dotted>}'`;

/** Words for an error, where the names that fit do not say enough. A name not yet typed gets none. */
type Advice<Name, Fitting> = Name extends ""
  ? never
  : [Fitting] extends [never]
    ? `the path must end before '${Text<Name>}'`
    : Name extends `${string}.${string}`
      ? `a path is a list of names: write ${Listed<Name>}`
      : [Fitting] extends [number]
        ? `an index, not '${Text<Name>}'`
        : never;

/** The issue at a wrong name. */
type Refusal<Name, Fitting> = readonly [Fitting | Advice<Name, Fitting>, ...DataPath];

/** The editor asks what fits by passing a name of no type. Such a name passes this, whatever is offered. */
type Offer<Fitting> = readonly [Fitting | number, ...DataPath];

/** The issue of a path inside a value of type `T`. */
type InnerIssue<T, P> = P extends readonly [infer Name, ...infer Rest]
  ? unknown extends T
    ? never
    : unknown extends Name
      ? Offer<Offered<T>>
      : Name extends unknown
        ? [PartOf<T, Name, never>] extends [never]
          ? Refusal<Name, Offered<T>>
          : readonly [Name, ...InnerIssue<PartOf<T, Name, never>, Rest>]
        : never
  : never;

/** Those of some names that are leaves of a category. */
type Leaves<S, Name> = Name extends unknown ? (IsLeaf<Child<S, Name>> extends true ? Name : never) : never;

/** Whether a category can have a child of this name. */
type Allows<S, Name, Skip> =
  Name extends Exclude<Names<S>, Leaves<S, Skip>> ? true : Openness<S> extends "closed" ? false : true;

/** The shape that the rest of a path must fit. Beneath a `catchall`, a plain `string` ends the check. */
type Next<S, Name, Rest extends unknown[]> =
  Name extends Names<S>
    ? Child<S, Name>
    : [Openness<S>, string] extends ["catchall", Rest[number]]
      ? unknown
      : Entry<S>;

/** The issue of a path that starts at a category's child. */
type ChildIssue<S, Name, Rest extends unknown[], Into extends Reach, Skip> = Name extends unknown
  ? Allows<S, Text<Name>, Skip> extends true
    ? readonly [Name, ...PathIssue<Next<S, Text<Name>, Rest>, Rest, Into, Skip>]
    : Refusal<Name, Exclude<Names<S>, Leaves<S, Skip>>>
  : never;

/** The issue of a path in a shape. A spread list cannot be checked, and has none. */
type PathIssue<S, P, Into extends Reach, Skip> = P extends readonly [infer Name, ...infer Rest]
  ? unknown extends S
    ? never
    : IsLeaf<S> extends true
      ? InnerIssue<Entered<S, Into>, P>
      : unknown extends Name
        ? Offer<Exclude<Names<S>, Leaves<S, Skip>>>
        : ChildIssue<S, Name, Rest, Into, Skip>
  : never;

/** `P` if it is a path of `S` with no leaf in `Skip`. Otherwise its issue, which refuses it. */
export type Checked<S, P extends DataPath, Into extends Reach = "node", Skip = never> = unknown extends S
  ? P
  : [PathIssue<S, P, Into, Skip>] extends [never]
    ? P
    : PathIssue<S, P, Into, Skip>;

/** The issue of a path that leads to a node of the other kind. */
type KindIssue<P, Leaf> = P extends readonly [...infer Above, infer Name]
  ? readonly [...Above, `a ${Leaf extends true ? "leaf" : "category"}, which '${Text<Name>}' is not`]
  : readonly [...Path, never];

/** Like `Checked`, for a path that must end at a leaf (`Leaf` is true) or at a category. */
export type CheckedKind<S, P extends Path, Leaf> =
  unknown extends At<S, P>
    ? Checked<S, P>
    : IsLeaf<At<S, P>> extends Leaf
      ? Checked<S, P>
      : KindIssue<P, Leaf>;

/**
 * `Checked` for a path that is one argument. The second member comes to nothing once `P` is known: it is
 * there because only a bare `P` makes the compiler infer the names, where it would infer `string[]`.
 */
export type CheckedList<S, P extends DataPath, Into extends Reach = "node", Skip = never> =
  NoInfer<Checked<S, P, Into, Skip>> | (P & Exclude<P, unknown>);

/**
 * The path of a call that names its type, as in `get<number>(…)`. Without a type it has no room for
 * a name, so the compiler passes this overload over, and reports only the issue of the other.
 */
export type Explicit<T> = [T] extends [never] ? [] : DataPath;

/** The same for `leaf`, which must refuse an empty path too. */
export type ExplicitLeaf<T> = [T] extends [never] ? [never] : Path;
