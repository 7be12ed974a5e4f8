import type { z } from "zod";
import { CODE_ORIGIN, type Issue } from "../data/errors";
import { type Located, type LocatedMap, locate } from "../data/located";
import { checkNesting } from "../data/values";
import { readValue } from "../read/validate";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { isSecret } from "../tree/secrets";
import { childrenOf, shownBy, winner } from "../tree/state";
import { depthFirst } from "../tree/traverse";
import { inWrittenOrder } from "./keys";

function mapOf(nodes: readonly TreeNode[], depth = 0): LocatedMap {
  const value = new Map<string, Located>();
  for (const node of nodes) {
    const written = asWritten(node, depth);
    if (written) value.set(node.name, written);
  }
  return { kind: "map", value, place: CODE_ORIGIN };
}

function asWritten(node: TreeNode, depth: number): Located | undefined {
  if (node.kind === "category") {
    checkNesting(depth);
    const map = mapOf(inWrittenOrder(node), depth + 1);
    return childrenOf(node).length && !map.value.size ? undefined : map;
  }
  const slot = winner(node);
  if (shownBy(node) === undefined) return undefined;
  return slot?.from ?? locate(slot ? slot.value : shownBy(node), CODE_ORIGIN);
}

interface Entry<T> {
  /** What it was read from. */
  readonly slots: readonly unknown[];
  readonly text?: string;
  readonly result: T | Issue[];
}

/**
 * Reads some children of a category by a schema, and compiles them again only when they have changed.
 * It starts from the text as typed, so a flag that only a file has is read as a declared one is.
 */
export class Definitions<Data, T> {
  readonly #entries = new WeakMap<CategoryNode, Entry<T> & { readonly key: string }>();

  constructor(
    private readonly schema: z.ZodType<Data>,
    private readonly compile: (data: Data, key: string) => T,
  ) {}

  /** The issues' paths start at the category. */
  of(category: CategoryNode, nodes: readonly TreeNode[], key: string): T | Issue[] {
    const parts = nodes.flatMap((node) => (node.kind === "value" ? node : [...depthFirst(node)]));
    const slots = parts.map((node) => (node.kind === "value" && winner(node)) || node);
    const known = this.#entries.get(category);
    const old = known?.key === key ? known : undefined;
    if (old?.slots.length === slots.length && slots.every((slot, index) => slot === old.slots[index]))
      return old.result;
    const secret = parts.some((node) => node.kind === "value" && isSecret(node));
    const read = readValue(this.schema, [mapOf(nodes)], { path: [], secret, exact: true });
    const issues = [...read.warnings, ...(read.status === "invalid" ? read.issues : [])];
    // Its keys as they were typed, and as text, because the order of a split's keys counts.
    const data = read.status === "valid" && !issues.length ? (read.input as Data) : undefined;
    const text = JSON.stringify(data, (_, value) => (typeof value === "bigint" ? `${value}n` : value));
    let result: T | Issue[] = issues.map((issue) => ({ ...issue, origin: undefined }));
    if (data) result = old?.text === text ? old.result : this.compile(data, key);
    this.#entries.set(category, { key, slots, text, result });
    return result;
  }
}
