// What a reading by schema carries along.
import type { z } from "zod";
import type { Issue } from "../data/errors";
import { type Located, placed } from "../data/located";
import type { DataPath } from "../data/path";
import { fits } from "../schema/validate";

/** An issue met while reading. One that was `caught`, as by the schema's `.catch()`, is only worth a warning. */
export type ReadIssue = Issue & { readonly caught?: boolean };

/** Whether an issue leaves no value to go on with. */
export function spoils({ code, caught }: ReadIssue): boolean {
  return code !== "unknown_key" && !caught;
}

/** A warning that a value is not read as it may have been meant. It changes nothing in how it is read. */
export function misleading(path: DataPath, message: string, at: Located): ReadIssue {
  return { ...placed({ code: "misleading", path, message }, at), caught: true };
}

export function withoutMarks({ caught: _, ...issue }: ReadIssue): Issue {
  return issue;
}

export interface Reading {
  readonly secret: boolean;
  readonly issues: ReadIssue[];
  /** Empty text is a value here. No lower layer could fill its place, and a missing key may mean "anything". */
  readonly whole?: boolean;
  /** A blank or `null` is taken for what it is, and never for a missing value. */
  readonly exact?: boolean;
  readonly lent?: Lent | undefined;
  /** What has been tried within the outermost union or intersection, by path. */
  readonly trials?: Map<string, Trial[]>;
}

/** For a layer that keeps parts from below: the value that those layers give together, and the length of its path. */
export interface Lent {
  readonly value: Located | undefined;
  readonly depth: number;
}

/** What came of reading some layers by one option. */
export interface Trial {
  /** All that the outcome depends on. */
  readonly inputs: readonly unknown[];
  readonly data: Located | undefined;
  readonly issues: readonly ReadIssue[];
  /** The data was read, and the option accepts it. */
  readonly isUsable: boolean;
}

/** A reading with no issues so far. */
export function scratch(secret = true): Reading {
  return { secret, issues: [] };
}

export function accepts(schema: z.ZodType, value: unknown): boolean {
  return fits(schema, value);
}

/** One value from the layers that set it, low to high; `undefined` if none does. */
export type Read = (
  schema: z.ZodType,
  layers: readonly Located[],
  path: DataPath,
  reading: Reading,
) => Located | undefined;
