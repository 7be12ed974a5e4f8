import { DEFAULT_ORIGIN, type Origin } from "../data/errors";
import { childOf, type Located, nearest, originOf, plain } from "../data/located";
import { type DataPath, formatPath, type Path } from "../data/path";
import { HIDDEN } from "../data/show";
import { equal, valueAt } from "../data/values";
import { read } from "../read/read";
import { scratch } from "../read/reading";
import { describe } from "../schema/describe";
import { holdsSecret } from "../schema/inside";
import { schemaAt } from "../schema/members";
import { formsOf } from "../schema/parts";
import type { CategoryNode } from "../tree/category";
import { inheritedLeaf, shownLeaf } from "../tree/inheritance";
import { absence, findValue, lookUpKind, reachInherited } from "../tree/lookup";
import { isSecret, secrecyOf } from "../tree/secrets";
import { originIn, type Slot } from "../tree/slot";
import { baseOf, ownWinner, sectionFor, writtenOf } from "../tree/state";
import type { ValueNode } from "../tree/value";

/** A leaf's value, where it came from, and what it overrides. A secret's values read `"[secret]"`. */
export interface Explanation {
  /** The value that holds. */
  readonly value: unknown;
  /** Where it came from. */
  readonly origin: Origin;
  /** The values beneath it, from the highest layer down to the default. */
  readonly overridden: readonly { readonly value: unknown; readonly origin: Origin }[];
  /** Only for an entry of `overrides` that shows the value of another key: the path of that key. */
  readonly inheritedFrom?: Path;
  /** Only for a value that is made by `${…}` or a tag: what was typed. */
  readonly text?: string;
  /** Only for a value that is worked out from other keys: their paths. */
  readonly uses?: readonly DataPath[];
}

export interface Candidate {
  readonly value: unknown;
  readonly origin: Origin;
}

/** A slot's whole value in some form, or without a slot the default. */
type Reading = (leaf: ValueNode, slot: Slot | undefined) => unknown;

const asOutput: Reading = (leaf, slot) => (slot ? slot.value : leaf.default);

export function explain(root: CategoryNode, path: DataPath, reveal = false): Explanation {
  if (findValue(root, path) === undefined) absence(root, path);
  const { node: leaf, inner } = reachInherited(root, path);
  if (leaf.kind === "category") {
    if (!inner.length) lookUpKind(root, path, "value");
    return { value: undefined, origin: DEFAULT_ORIGIN, overridden: [] };
  }
  const [winner, ...rest] = withInherited(leaf, inner).map(({ value, origin }) => ({
    value: reveal ? value : shownAt(leaf, inner, value),
    origin,
  }));
  // A saved value may take this very part from below.
  const isWinner = (lower: Candidate): boolean =>
    inner.length > 0 && equal(lower, winner) && lower.origin !== DEFAULT_ORIGIN;
  return {
    ...(winner as Candidate),
    overridden: rest.filter((lower) => lower.value !== undefined && !isWinner(lower)),
    ...(shownLeaf(leaf) !== leaf && { inheritedFrom: shownLeaf(leaf).path }),
    ...makingOf(shownLeaf(leaf), inner, reveal),
  };
}

function makingOf(leaf: ValueNode, inner: DataPath, reveal: boolean): Pick<Explanation, "text" | "uses"> {
  const { from, uses = [] } = ownWinner(leaf) ?? {};
  const part = from && nearest(from, inner);
  const text = part?.reference?.text;
  const isHere = (use: DataPath): boolean =>
    use.every((name, depth) => `${name}` === `${inner[depth] ?? name}`);
  const read = uses.filter((use) => use.showsValue && isHere(use.inner));
  const paths = [...new Map(read.map(({ path }) => [formatPath(path), path])).values()];
  return {
    ...(text && { text: reveal || !mayTellSecret(leaf, part, text) ? text : HIDDEN }),
    ...(paths.length > 0 && { uses: paths }),
  };
}

/** `${`, a name in any spelling, with quotes or indexes too, and then `-` or `+`, with or without a colon. */
const FALLBACK = /\$\{(?:"(?:[^"\\]|\\.)*"|[^"{}:])+:?[-+]/;

/** A secret may have been typed as a reference's fallback, or beside one. Not so in a text that is only made from one. */
function mayTellSecret(leaf: ValueNode, { place, reference }: Located, text: string): boolean {
  if (!isSecret(leaf)) return false;
  if (FALLBACK.test(text)) return true;
  const isDeclared = holdsSecret(leaf.schema) || (leaf.parent && sectionFor(leaf.parent).secret);
  const isMadeFromOne = !isDeclared && (place.secret || reference?.hasSecretVariable);
  return !isMadeFromOne && !/^(\$\{[^{}]*\}|!\w+ .*)$/s.test(text);
}

/** From the winner down, with no secret hidden. A base lies below its overrides, unless a policy locks it. */
export function withInherited(leaf: ValueNode, inner: DataPath, reading = asOutput): Candidate[] {
  const [base, own] = [inheritedLeaf(leaf), candidatesFor(leaf, inner, reading)];
  if (!base) return own;
  // The last is a default, which only the base has.
  return candidatesFor(base, inner, reading).toSpliced(
    shownLeaf(leaf) === leaf ? 0 : 1,
    0,
    ...own.slice(0, -1),
  );
}

/** A leaf with a secret in it is hidden as a whole, and a part of it only as far as it is secret. */
function shownAt(leaf: ValueNode, inner: DataPath, value: unknown): unknown {
  if (!isSecret(leaf) || value === undefined) return value;
  return inner.length ? secrecyOf(leaf).within(inner).redact(value) : HIDDEN;
}

/** From the highest layer down to the default. */
function candidatesFor(leaf: ValueNode, inner: DataPath, reading: Reading): Candidate[] {
  const [base, written] = [baseOf(leaf), writtenOf(leaf)];
  const own = (slot: Slot | undefined): Candidate[] =>
    slot ? [{ value: valueAt(reading(leaf, slot), inner), origin: originOfPart(leaf, slot, inner) }] : [];
  const lowerScopes = lowerLayers(leaf, written, inner).filter(({ origin }) => origin.scope !== undefined);
  const saved = [...own(written), ...lowerScopes];
  return [
    ...(base?.locked ? [...own(base), ...saved] : [...saved, ...own(base)]),
    ...lowerLayers(leaf, base, inner),
    { value: valueAt(reading(leaf, undefined), inner), origin: DEFAULT_ORIGIN },
  ];
}

/** A part that was not given is a default inside the schema, unless a transform has made it. */
export function originOfPart(leaf: ValueNode, slot: Slot | undefined, inner: DataPath): Origin {
  const isFilledIn =
    slot && valueAt(slot.input, inner) === undefined && inner.length > 0 && !describe(leaf.schema).converts;
  return isFilledIn ? DEFAULT_ORIGIN : originIn(slot, inner);
}

/** What the layers beneath a slot's own have, high to low. */
function lowerLayers(leaf: ValueNode, slot: Slot | undefined, inner: DataPath): Candidate[] {
  const { from, overridden = [] } = slot ?? {};
  const top = from && nearest(from, inner);
  return overridden.toReversed().flatMap((layer) => {
    const part = inner.reduce<Located | undefined>(childOf, read(leaf.schema, [layer], [], scratch()));
    // Inside a merged value, the winner may be one of these layers.
    const isWinner = inner.length && part?.place === top?.place && part?.offset === top?.offset;
    if (!part || isWinner || part.place === DEFAULT_ORIGIN) return [];
    // A section where a single value belongs may be a secret that was indented too far.
    const isMisplaced =
      isSecret(leaf) &&
      part.kind === "map" &&
      formsOf([schemaAt(leaf.schema, inner)]).every((form) => form === "scalar");
    return [{ value: isMisplaced ? HIDDEN : plain(part), origin: originOf(part) }];
  });
}
