// What the compiler knows of `config.exposed()`. It follows the same rules as store/exposed.ts.

import type { z } from "zod";
import type { Entry, Openness } from "./types";
import type { Snapshot } from "./value-types";

/** What `expose` adds to the type of a schema. */
export interface Exposable {
  /** The mark by which `Exposed` finds the schema. */
  readonly "~exposed": true;
}

/** An object's members are marked too, as at run time, so that `extend` and `pick` keep them exposed. */
export type ExposedSchema<S> = (S extends z.ZodObject<infer Members, infer Config>
  ? z.ZodObject<{ [Name in keyof Members]: Members[Name] & Exposable }, Config>
  : S) &
  Exposable;

/** The schema in a wrapper such as `optional`; `never` for any other. */
type Wrapped<S> = S extends { _zod: { def: infer Def } }
  ? Def extends { innerType: infer Inner } | { in: infer Inner } | { getter(): infer Inner }
    ? Inner
    : never
  : never;

type IsExposed<S> = S extends Exposable ? true : [Wrapped<S>] extends [never] ? false : IsExposed<Wrapped<S>>;

/** The shape of the key or item with this name. */
type Part<S, Name> = [Wrapped<S>] extends [never]
  ? S extends { _zod: { def: infer Def } }
    ? Def extends { shape: infer Members }
      ? Name extends keyof Members
        ? Members[Name]
        : Openness<S> extends "closed" | "loose"
          ? never
          : Entry<S>
      : Def extends { element: infer Item } | { valueType: infer Item }
        ? Item
        : never
    : S[Name & keyof S]
  : Part<Wrapped<S>, Name>;

/** The names of a shape's parts. `number` stands for all that are not declared. */
type PartNames<S> = [Wrapped<S>] extends [never]
  ? S extends { _zod: { def: infer Def } }
    ? (Def extends { shape: infer Members } ? keyof Members : never) | number
    : keyof S
  : PartNames<Wrapped<S>>;

/** Has `true` in it if any part of a shape is exposed. A recursive shape is followed only so far. */
type HoldsExposed<S, Depth extends 0[] = []> = unknown extends S
  ? false
  : S extends unknown
    ? IsExposed<S> extends true
      ? true
      : Depth["length"] extends 10
        ? false
        : HoldsExposed<Part<S, PartNames<S>>, [...Depth, 0]>
    : never;

/** A value as JSON holds it. */
type Json<T> = unknown extends T
  ? T
  : T extends Date | URL | RegExp | bigint
    ? string
    : T extends ReadonlySet<infer Item>
      ? Json<Item>[]
      : T extends string | number | boolean
        ? T
        : { [Key in keyof T]: Json<T[Key]> };

/** The exposed parts of a value `T` of shape `S`. */
type Picked<S, T> =
  IsExposed<S> extends true
    ? Json<T>
    : T extends null | undefined
      ? T
      : T extends readonly (infer Item)[]
        ? Picked<Part<S, number>, Item>[]
        : {
            [Name in keyof T as true extends HoldsExposed<Part<S, Name>> ? Name : never]: Picked<
              Part<S, Name>,
              T[Name]
            >;
          };

/** What `config.exposed()` gives for a schema. */
export type Exposed<S> = unknown extends S ? Record<string, unknown> : Picked<S, Snapshot<S>>;
