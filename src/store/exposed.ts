// A tree goes in, and the values that its schema exposes come out, as JSON data.

import { fail } from "../data/errors";
import { allWithin, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { type Data, isJson, isPlain, jsonForm, put } from "../data/values";
import { describe } from "../schema/describe";
import { holdsExposed } from "../schema/inside";
import { memberOf } from "../schema/members";
import type { Secrecy } from "../schema/secrecy";
import { shapeOf } from "../schema/section";
import { isSchema } from "../schema/shape";
import type { CategoryNode } from "../tree/category";
import { inheritedLeaf, shownChildren } from "../tree/inheritance";
import type { TreeNode } from "../tree/node";
import { reportWarning } from "../tree/notify";
import { isSecret, secrecyOf } from "../tree/secrets";
import { baseOf, sectionFor, winner } from "../tree/state";
import { leavesOf } from "../tree/traverse";
import type { ValueNode } from "../tree/value";
import { StoreState } from "./state";

/** Stands for the shape of all that lies inside an exposed value. */
const ALL = Symbol();

function exposesSome(shape: unknown): boolean {
  if (shape === ALL) return true;
  return isSchema(shape) ? holdsExposed(shape) : isPlain(shape) && Object.values(shape).some(exposesSome);
}

function exposesAll(shape: unknown): boolean {
  return shape === ALL || (isSchema(shape) && describe(shape).marks.exposed === true);
}

/** The exposed keys, without those that have no value. */
function picked<T>(
  parts: Iterable<readonly [string, T]>,
  shape: unknown,
  pick: (part: T, shape: unknown, name: string) => unknown,
): Data {
  const data: Data = {};
  for (const [name, part] of parts) {
    const member = exposesAll(shape) ? ALL : memberOf(shape, name);
    const value = exposesSome(member) ? pick(part, member, name) : undefined;
    if (value !== undefined) put(data, name, value);
  }
  return data;
}

/** Gives the texts of all secrets in the tree. */
export type SecretTexts = () => readonly string[];

function exposedIn(node: TreeNode, shape: unknown, secrets: SecretTexts): unknown {
  if (node.kind === "category")
    return picked(
      shownChildren(node).map((child) => [child.name, child] as const),
      shape,
      (child, member) => exposedIn(child, member, secrets),
    );
  const pick = (value: unknown, part: unknown, secrecy: Secrecy, path: DataPath): unknown => {
    if (value === undefined) return value;
    if (exposesAll(part) ? secrecy.any : secrecy.all) return withhold(node, path);
    if (exposesAll(part) && quotesSecret(node, value, secrets)) return withhold(node, path);
    if (exposesAll(part) || value === null) return asJson(value, path);
    const inner = (item: unknown, member: unknown, name: string | number): unknown =>
      pick(item, member, secrecy.at(name), [...path, name]);
    return Array.isArray(value)
      ? value.map((item, index) => inner(item, memberOf(part, index), index) ?? null)
      : picked(Object.entries(value), part, inner);
  };
  return pick(node.value, shape, secrecyOf(node), node.path);
}

function textsIn(value: unknown): string[] {
  if (typeof value === "object" && value) return Object.values(value).flatMap(textsIn);
  return typeof value === "string" && value ? [value] : [];
}

/** The texts of a value that hiding its secrets takes away. */
function secretTextsOf(leaf: ValueNode): string[] {
  // A source's secret is still one after a write has overridden it.
  return [winner(leaf)?.input, baseOf(leaf)?.input].flatMap((input) => {
    const open = new Set(textsIn(secrecyOf(leaf).redact(input)));
    return textsIn(input).filter((text) => !open.has(text));
  });
}

/** They are gathered at the first call, which most trees never make. */
export function secretTextsIn({ root }: TreeNode): SecretTexts {
  let texts: string[] | undefined;
  return () => {
    texts ??= leavesOf(root).filter(isSecret).flatMap(secretTextsOf);
    return texts;
  };
}

/** Whether a value has the text of any secret in it, be that by chance. */
export function hasSecretText(value: unknown, secrets: SecretTexts): boolean {
  return textsIn(jsonForm(value)).some((text) => secrets().some((secret) => text.includes(secret)));
}

export function usesVariables(layer: Located | undefined): boolean {
  return layer !== undefined && allWithin(layer).some(({ reference }) => reference?.variables?.size);
}

/** A variable that sets no key may still hold a secret key's value, and `${NAME}` put that into a public one. */
export function quotesSecret(leaf: ValueNode, value: unknown, secrets: SecretTexts): boolean {
  // Tuned: it is slow to look up where a value came from.
  if (typeof value !== "string" && typeof value !== "object") return false;
  // A write to one part of a value has stored the others as they were filled in.
  const inherited = inheritedLeaf(leaf);
  const slots = new Set([winner(leaf), baseOf(leaf), inherited && baseOf(inherited)]);
  return [...slots].some((slot) => usesVariables(slot?.from)) && hasSecretText(value, secrets);
}

function asJson(value: unknown, path: DataPath): unknown {
  const data = jsonForm(value);
  if (isJson(data)) return data;
  return fail(
    "invalid",
    "is exposed, but would not survive as JSON; expose plain data, dates, bigints or sets",
    path,
  );
}

function withhold(leaf: TreeNode, path: DataPath): undefined {
  const withheld = StoreState.of(leaf)?.withheld;
  if (!withheld?.has(leaf))
    reportWarning(leaf, {
      code: "usage",
      path,
      message: "is exposed, but is left out because it was given as a secret, or holds one",
    });
  withheld?.add(leaf);
  return undefined;
}

export function exposedOf(root: CategoryNode): unknown {
  return exposedIn(root, shapeOf(sectionFor(root)), secretTextsIn(root));
}
