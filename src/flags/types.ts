// What users of flags give and get.

import type { z } from "zod";
import type { FlagKey } from "../../schemas/flags";
import type { Path } from "../data/path";
import type { At, Child, IsLeaf, Members, Schema } from "../schema/types";
import type { Evaluation, FlagState } from "./evaluate";
/** Who is asking: a `targetingKey` for roll-outs, and any attributes that conditions test. */
export type FlagContext = object;

/** The leaves of a flag, which no path to a flag ends at. */
export type OwnKey = FlagKey | "metadata";

/** The values of the flag at a path. */
export type ValueAt<S, P> =
  unknown extends Child<At<S, P>, "variants">
    ? unknown
    : NonNullable<z.output<Child<At<S, P>, "variants">>> extends Record<string, infer Value>
      ? Value
      : never;

/** One flag. It follows reloads, as the flags do. */
export interface FlagHandle<Value = unknown, Context = FlagContext> {
  /** Whether the flag is on for a context. */
  isEnabled(context?: Context): boolean;
  /** The value of the variant that a context gets. */
  value(context?: Context): Value;
  /** The result for a context, and why. */
  evaluate(context?: Context): Evaluation<Value>;
}

/** How flags are evaluated. */
export interface FlagsOptions<Context = FlagContext> {
  /**
   * The attributes of a context. It types every call, and each condition is checked against it. Calls do not
   * parse by it. By default any object will do.
   */
  readonly context?: Schema<unknown, Context>;
  /** Hears of each evaluation of one flag, for an experiment's records. What it throws or rejects with goes to `onError`. */
  readonly onExposure?: (exposure: Exposure<NoInfer<Context>>) => void;
  /** The clock for `start`, `end` and `expires`. `Date.now` by default. */
  readonly now?: () => Date | number;
}

/** Which context got what. */
export interface Exposure<Context = FlagContext> extends Evaluation {
  /** The flag's dotted path. */
  readonly key: string;
  /** The flag's path, as a list of names. */
  readonly path: Path;
  /** The context that the call was given. */
  readonly context: Context | undefined;
}

/** A context may have a `targetingKey` even if its schema does not say so. */
export type WithKey<Context> = [keyof Context] extends [never]
  ? Context
  : "targetingKey" extends keyof Context
    ? Context
    : Context & { readonly targetingKey?: string | number };

/** A name as it stands in a dotted path. One that needs quotes there is left untyped. */
type Bare<Name> = Name extends `${string}${"." | " " | "[" | "]" | '"'}${string}` ? never : Name & string;

/** The dotted key and the value of each declared flag at and beneath a shape. */
type Declared<S, Key extends string> = unknown extends S
  ? never
  : IsLeaf<S> extends true
    ? never
    :
        | (FlagKey extends keyof Members<S> ? { key: Key; value: ValueAt<S, []> } : never)
        | {
            [Name in keyof Members<S>]: Declared<
              Members<S>[Name],
              Key extends "" ? Bare<Name> : `${Key}.${Bare<Name>}`
            >;
          }[Exclude<keyof Members<S>, FlagKey>];

type Dotted<P> = P extends readonly [infer Name, ...infer Rest]
  ? Rest extends readonly []
    ? Bare<Name>
    : `${Bare<Name>}.${Dotted<Rest>}`
  : "";

/** What `evaluateAll` gives for the flags at and beneath a path. Those that only data has are there too, untyped. */
export type FlagStates<S, P = []> = {
  [Found in Declared<At<S, P>, Dotted<P>> as Found extends { key: infer Key extends string }
    ? Key
    : never]: FlagState<Found extends { value: infer Value } ? Value : never>;
} & Record<string, FlagState>;
