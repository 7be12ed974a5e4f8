// What a value in a layer carries if it is made from others: by `${…}`, a tag, a getter or `derived`.

import type { Issue } from "./errors";
import { allWithin, isCollection, type Located, locate, stampedCopy } from "./located";
import type { DataPath } from "./path";

/** How a value is made. */
export interface Reference {
  /** As it was typed. */
  readonly text?: string;
  /** The variables that went into it, each with how its line of a `.env` file was made. */
  readonly variables?: ReadonlyMap<string, Reference | undefined>;
  /** It is nothing else but a variable, as `${A}` and `${A:-b}` are. */
  readonly isVariable?: boolean;
  /** Set by a load that finds one of them to be a secret's. */
  hasSecretVariable?: boolean;
  /** Set while it has no value, and holds only what was typed. */
  readonly formula?: Formula | undefined;
  /** The code that a load needs for it: a `Referencing`. So a program without references has none of that. */
  readonly engine?: object;
}

/** Gives a value once all layers have merged. */
export interface Formula {
  /** All that it depends on besides keys. With equal inputs it is the same formula. */
  readonly inputs: readonly unknown[];
  /** The keys that it may read, where those are known beforehand. */
  readonly mentions?: readonly DataPath[];
  /** `undefined` lets the layers below show. Throws `Unfilled` if there can be no value. */
  compute(scope: Scope): Located | undefined;
}

/** What a formula may ask. Each answer is noted, and the formula runs again when one would differ. */
export interface Scope {
  /** The value that holds the formula, without that. */
  readonly at: Located;
  readonly path: DataPath;
  /** Whether its own schema transforms, and so must not be given another's output. */
  readonly takesInput: boolean;
  /** What the layers beneath it have there, but for their formulas. */
  below(): unknown;
  /** A path with its names spelled as they are declared. `undefined` if there is no such key. */
  find(path: DataPath): DataPath | undefined;
  value(path: DataPath): unknown;
  /** For a path that has no value: throws if it cannot have one, as `get` would. */
  checkPath(path: DataPath): void;
  /** A value as its schema was given it. */
  input(path: DataPath): unknown;
  /** The names in a section or an object, or the indexes of a list. It reads none of their values. */
  names(path: DataPath): DataPath | undefined;
  /** The paths from a value to the secrets in it. */
  secrets(path: DataPath): DataPath[];
  /** An unknown key follows `unknownKeys`. */
  warn(issue: Issue): void;
}

/**
 * - `unset`: what it names has no value. A key that needs none goes without.
 * - `missing`: the same, but only a `partial` load goes on.
 * - `failed`: no load goes on.
 * - `inherited`: a key that it reads has no value, and that key's issues say why.
 */
export type UnfilledKind = "unset" | "missing" | "failed" | "inherited";

/** Why a formula gives no value. */
export class Unfilled extends Error {
  constructor(
    readonly kind: UnfilledKind,
    readonly issues: readonly Issue[],
  ) {
    super(issues[0]?.message);
  }
}

/** The first reference in a value that passes a test. */
export function referenceIn(node: Located, test: (found: Reference) => unknown): Reference | undefined {
  if (!isCollection(node)) return node.reference && test(node.reference) ? node.reference : undefined;
  for (const part of node.value.values()) {
    const found = referenceIn(part, test);
    if (found) return found;
  }
  return undefined;
}

export function holdsFormula(node: Located): boolean {
  return referenceIn(node, ({ formula }) => formula) !== undefined;
}

/** Plain data as the value of a formula, all of it at that one's position. */
export function resultAt(at: Located, data: unknown): Located {
  const result = locate(data instanceof Set ? [...data] : data, at.place);
  for (const part of allWithin(result)) {
    const isWord = ["number", "bigint", "boolean"].includes(typeof part.value);
    Object.assign(
      part,
      { offset: at.offset, keyOffset: at.keyOffset },
      isWord && { text: String(part.value) },
    );
  }
  return Object.assign(result, { spelling: at.spelling, reference: at.reference, below: at.below });
}

/** The same value, known to be a secret. */
export function asSecret(node: Located): Located {
  return stampedCopy(node, { secret: true });
}
