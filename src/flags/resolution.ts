// Flags in OpenFeature's terms, for the provider and for the remote protocol alike.

import { type Path, quote } from "../data/path";
import { type Data, jsonForm } from "../data/values";
import type { Health } from "../store/health";
import { StoreState } from "../store/state";
import { type Evaluation, type FlagState, gatesOf, outcomesBeneath, reasonOf } from "./evaluate";
import type { Flag } from "./flag";
import type { Flags } from "./flags";
import type { Reason } from "./rules";

/** A flag's result, with nothing that must stay on the server but for a secret `value`. */
export interface Resolution extends FlagState {
  readonly key: string;
  readonly path: Path;
  /** OpenFeature's. */
  readonly reason: string;
  /** The flag's own, and our own reason. */
  readonly metadata: Readonly<Notes & { reason: Reason }>;
  /** All values that the flag can have. */
  readonly variants: Readonly<Data> | undefined;
}

type Notes = Record<string, string | number | boolean>;

const REASONS: Record<Reason, string> = {
  enabled: "STATIC",
  matched: "TARGETING_MATCH",
  in_rollout: "SPLIT",
  split: "SPLIT",
  disabled: "DISABLED",
  ancestor: "DISABLED",
  requirement: "DISABLED",
  no_match: "DEFAULT",
  outside_rollout: "DEFAULT",
  no_key: "DEFAULT",
  denied: "TARGETING_MATCH",
  override: "STATIC",
  // With ERROR, the SDK would serve the caller's default.
  invalid: "DISABLED",
};

/** OpenFeature takes only single values, so a list is joined with commas, and an object is JSON. */
function singleValue(value: unknown): string | number | boolean {
  if (typeof value === "string" || typeof value === "number" || typeof value === "boolean") return value;
  return Array.isArray(value) && value.every((item) => Object(item) !== item)
    ? value.join()
    : JSON.stringify(value);
}

function notesOf(metadata: Data): Notes {
  const notes = Object.entries(jsonForm(metadata) as Data).filter(([, note]) => note !== null);
  return Object.fromEntries(notes.map(([name, note]) => [name, singleValue(note)]));
}

function resolutionOf(flag: Flag, { enabled, value, variant }: FlagState, reason: Reason): Resolution {
  const { key, path, metadata } = flag;
  // STATIC lets callers cache, which would be wrong beneath a flag with rules.
  const isGated = reason === "enabled" && (!flag.isPlain || gatesOf(flag).length > 0);
  return {
    key,
    path,
    enabled,
    value,
    variant,
    reason: REASONS[isGated ? "matched" : reason],
    metadata: metadata ? { ...notesOf(metadata), reason } : { reason },
    variants: flag.read.definition.variants,
  };
}

/**
 * The keys under which clients look for a flag in a list: its dotted path, and the same without any
 * needless quotes, as in `new checkout`.
 */
export function spellingsOf(key: string, path: Path): string[] {
  if (!key.includes('"')) return [key];
  const plain = path.map((name) => (/^[^."[\]]+$/.test(name) ? name : quote(name))).join(".");
  return plain === key ? [key] : [key, plain];
}

/** Flags with any type of context. */
export type AnyFlags = Flags<unknown, never>;

/** `undefined` if there is no such flag. It counts as an exposure. */
export function resolve(
  flags: AnyFlags,
  path: Path,
  context: object,
): (Resolution & { readonly evaluation: Evaluation }) | undefined {
  const flag = flags.catalog.find(path);
  if (!flag) return undefined;
  const evaluation = flags.evaluate(path, context as never);
  return { ...resolutionOf(flag, evaluation, evaluation.reason), evaluation };
}

/** All flags whose values are no secret. None counts as an exposure. */
export function resolveAll(flags: AnyFlags, context: object): Resolution[] {
  return outcomesBeneath(flags.catalog, [], context).map(([flag, outcome]) =>
    resolutionOf(flag, outcome.verdict, reasonOf(flag, outcome)),
  );
}

/** `undefined` for flags in a tree without sources. */
export function healthOf(flags: AnyFlags): Health | undefined {
  return StoreState.of(flags.category)?.health;
}
