// The values of a shape: as they are read, written and edited, whole or at a path.
// A mapped type that is an alias's whole body shows in tooltips by that alias, with zod's types as its
// arguments. So each one here stands in a condition or an intersection, where it shows as plain data.

import type { z } from "zod";
import type { Inside, KindOf, Text } from "./inner-types";
import type { Child, Entry, Inherits, IsLeaf, Members, Names, Openness, Written } from "./types";

/**
 * Options for a whole program's types. To have lists and records typed as read-only, which they are:
 * `declare module "conftree" { interface TypeOptions { deepReadonly: true } }`
 */
// biome-ignore lint/suspicious/noEmptyInterface: programs add to it, which a type alias does not allow
export interface TypeOptions {}

type DeepReadonly<T> = unknown extends T
  ? T
  : T extends ReadonlyMap<infer Key, infer Value>
    ? ReadonlyMap<Key, Value>
    : T extends ReadonlySet<infer Value>
      ? ReadonlySet<Value>
      : KindOf<T> extends "opaque"
        ? T
        : T extends readonly (infer Item)[]
          ? Item[] extends T
            ? readonly DeepReadonly<Item>[] // Unlike a mapped type, this waits, so a list may hold itself.
            : { readonly [Index in keyof T]: DeepReadonly<T[Index]> }
          : { readonly [Key in keyof T]: DeepReadonly<T[Key]> };

/** A leaf's value, read-only if the program has asked for that. */
type Frozen<T> = TypeOptions extends { deepReadonly: true } ? DeepReadonly<T> : T;

/** A tree has `undefined` for an absent key, which zod's own types of `.exactOptional()` leave out. */
type Absent<S> = S extends { _zod: { optout: "optional" } } ? undefined : never;

/** What any key of an open category may hold. The declared keys must fit too, or no literal would. */
type AnyChild<S> = Entry<S> | Members<S>[keyof Members<S>];

/**
 * The children that a snapshot shows. A loose object or a `catchall` shows only its declared ones: with an
 * index signature, the types that programs already give and take for it would no longer fit.
 */
type Shown<S> = unknown extends S
  ? Record<string, unknown>
  : Openness<S> extends "entries"
    ? Members<S> & Record<string, AnyChild<S>>
    : Members<S>;

/** A category's values. Where nothing is declared, it is still known to be an object. */
export type Snapshot<S> = { readonly [Name in keyof Shown<S>]: Output<Shown<S>[Name]> } & {};

/** The values of a shape, as `get` and `snapshot` return them. */
export type Output<S> = unknown extends S
  ? unknown
  : S extends unknown
    ? IsLeaf<S> extends true
      ? Frozen<z.output<S>> | Absent<S>
      : Snapshot<S>
    : never;

/** Any of a category's declared keys. */
type DeclaredInput<S> = { readonly [Name in keyof Members<S>]?: Input<Members<S>[Name]> } & {};

/** Any of a category's keys. The first option of a union lets in interfaces, which have no index signature. */
type CategoryInput<S> = {
  closed: DeclaredInput<S>;
  loose: DeclaredInput<S> | (DeclaredInput<S> & { readonly [name: string]: unknown });
  catchall: DeclaredInput<S> | (DeclaredInput<S> & { readonly [name: string]: Input<Entry<S>> });
  entries: DeclaredInput<S> & { readonly [name: string]: Input<AnyChild<S>> };
}[Openness<S>];

/** What `set` takes for a shape. A category takes any of its keys. */
export type Input<S> = unknown extends S
  ? unknown
  : S extends unknown
    ? IsLeaf<S> extends true
      ? Frozen<z.input<S>> | Absent<S>
      : CategoryInput<S>
    : never;

/** A leaf in a draft: its value, but its input where the schema transforms. */
type LeafDraft<S> = (z.output<S> extends z.input<S> ? z.output<S> : z.input<S>) | Absent<S>;

/** Whether a new entry must give this part, because something in it has no default. */
type IsNeeded<S> = S extends { _zod: { input: infer Taken } }
  ? undefined extends Taken | Absent<S>
    ? false
    : IsLeaf<S> extends true
      ? true
      : IsNeeded<Members<S>[keyof Members<S>]>
  : IsNeeded<S[keyof S]>;

type NeededNames<S> = {
  [Name in keyof Members<S>]: true extends IsNeeded<Members<S>[Name]> ? Name : never;
}[keyof Members<S>];

/** The undeclared keys of a draft. */
type FurtherDraft<S> =
  Openness<S> extends "entries"
    ? { [name: string]: Inherits<S> extends true ? OverridesDraft<Entry<S>> : EntryDraft<AnyChild<S>> }
    : unknown;

/** An entry of overrides in a draft. One that the recipe has just added has only the keys that it was given. */
type OverridesDraft<S> =
  IsLeaf<S> extends true
    ? LeafDraft<S>
    : { -readonly [Name in keyof Members<S>]?: OverridesDraft<Members<S>[Name]> } & {};

/** An entry in a draft. Keys with defaults are optional: one that the recipe has just added may lack them. */
type EntryDraft<S> = S extends unknown
  ? IsLeaf<S> extends true
    ? LeafDraft<S>
    : { -readonly [Name in keyof Members<S>]?: EntryDraft<Members<S>[Name]> } & {
        [Name in NeededNames<S>]: EntryDraft<Members<S>[Name]>;
      } & FurtherDraft<S>
  : never;

/** What a recipe edits: the values of a shape, as plain data that may be changed in place. */
export type Draft<S> = unknown extends S
  ? Record<string, unknown>
  : IsLeaf<S> extends true
    ? LeafDraft<S>
    : { -readonly [Name in keyof Members<S>]: Draft<Members<S>[Name]> } & FurtherDraft<S>;

/** A function that edits a draft: of the declared shape, or of type `T` if the call names one. */
export type Recipe<T, S> = (draft: [T] extends [never] ? Draft<S> : T) => void;

// The two types for paths are public, because a user's declaration file could not spell them out.

/** What `get` gives at a path: also `undefined`, once the path has passed something that may be absent. */
export type OutputAt<S, P> = P extends readonly [infer Name, ...infer Rest]
  ? unknown extends S
    ? unknown
    : S extends unknown
      ? IsLeaf<S> extends true
        ? Inside<Output<S>, P, undefined>
        :
            | OutputAt<Child<S, Text<Name>>, Rest>
            | (Text<Name> extends Names<S> ? never : Inherits<S> extends true ? never : undefined)
      : never
  : P extends readonly []
    ? Output<S>
    : unknown;

/** What `set` takes at a path. */
export type InputAt<S, P> = P extends readonly [infer Name, ...infer Rest]
  ? unknown extends S
    ? unknown
    : S extends unknown
      ? IsLeaf<S> extends true
        ? Inside<Input<S>, P, never>
        : InputAt<Written<S, Text<Name>>, Rest>
      : never
  : P extends readonly []
    ? Input<S>
    : unknown;
