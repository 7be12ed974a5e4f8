import * as z from "zod";
import type { Path } from "../data/path";

/** The schema of a value that nobody has declared. */
export const anything: z.ZodType = z.unknown();

export function isSchema(value: unknown): value is z.ZodType {
  return typeof value === "object" && value !== null && "_zod" in value && "safeParse" in value;
}

/** How a declared key is loaded. */
export interface FieldOptions {
  /**
   * The leaf's environment variable, in place of the derived name. No prefix is added. Of several, the first that is set wins.
   * With `false`, no variable sets the key, nor any beneath it that names none of its own.
   */
  readonly env?: string | readonly string[] | false;
  /** Flags of its own for `argv`, beside the derived one: `["--port", "-p"]`. */
  readonly argv?: string | readonly string[];
  /** Appends each layer's array to those below it, instead of replacing them. Off by default. */
  readonly append?: boolean;
  /** Earlier paths of this key, from the root. They still load, with a warning. */
  readonly formerly?: readonly Path[];
  /**
   * The only scopes of settings in which the key, and all beneath it, may be stored. In any other it is
   * ignored, with a warning. All by default.
   */
  readonly scopes?: readonly string[];
}

/** One of our own schemas, which is published by its name, since its checks are code. */
export interface BuiltIn {
  readonly name: string;
  /** The schema that the user has given it. */
  readonly of?: z.ZodType | undefined;
  /** What is published of its default if that is a secret. Without this, nothing is. */
  readonly openPartOf?: ((preset: unknown) => unknown) | undefined;
}

/** What conftree adds to a schema. */
export interface Marks extends FieldOptions {
  readonly secret?: boolean;
  readonly exposed?: boolean;
  /** A blank or `null` anywhere in it is a mistake, because a missing key would mean "everyone". */
  readonly exact?: boolean;
  /** What documents call its type, such as `duration`. */
  readonly typeName?: string;
  readonly builtIn?: BuiltIn;
  /** An input that gives a number, for showing a default. */
  readonly inputOf?: (output: number) => unknown;
  /** Makes a text absolute that is relative to a file, or else to the working folder. */
  readonly anchor?: (text: string, file?: string) => string;
  /** Makes a hook for the transactions of the whole tree, for a value that refers to others far from it. */
  readonly guard?: (root: object) => object;
  /** The `Formula` that gives the leaf its default, and what makes the hook that runs it. */
  readonly derive?: { readonly formula: object; readonly guard: (root: object) => object };
  /** The code with which a tree has the entries of this section inherit: an `Inheritance`. */
  readonly overrides?: object;
}
