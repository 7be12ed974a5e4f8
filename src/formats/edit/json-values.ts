// The commonest save changes only single values, and in JSON one such token can always stand for another. So the
// parse of the old text is kept, with those values replaced, and a large file is not parsed again.
//
// The nodes' offsets go on counting in the text that was parsed. Their lines and columns stay right, because a
// token has no line break, and one that has others after it on its line must keep its length.

import { type Located, type LocatedList, type LocatedMap, replacedKeys } from "../../data/located";
import { isJson } from "../../data/values";
import { parseJson } from "../json";
import { renderScalar } from "./json";
import type { Span } from "./lines";
import { applySplices, type Splice } from "./splice";

/** For a root that was not parsed as it is: how its text differs from its place's, by offset. */
const replacements = new WeakMap<Located, ReadonlyMap<number, Splice>>();

const REST_OF_LINE = /[ \t,\]}]*(?:\/\/|\r|\n|$)/y;

class Retouch {
  constructor(
    private readonly text: string,
    readonly splices: Map<number, Splice>,
  ) {}

  /** The node itself if it holds what is wanted, a copy that does, or `undefined` if that takes more than new tokens. */
  of(node: Located, wanted: Located | undefined): Located | undefined {
    if (node === wanted) return node;
    // A mark is stored beside its value, under a key of its own.
    if (!wanted || wanted.below) return undefined;
    if (node.kind === "map") return wanted.kind === "map" ? this.ofMap(node, wanted) : undefined;
    if (node.kind === "list") return wanted.kind === "list" ? this.ofList(node, wanted) : undefined;
    return node.value === wanted.value ? node : this.ofScalar(node, wanted.value);
  }

  private ofMap(node: LocatedMap, wanted: LocatedMap): Located | undefined {
    if (wanted.value.size !== node.value.size) return undefined;
    let copy: LocatedMap["value"] | undefined;
    for (const key of replacedKeys(node.value, wanted.value) ?? node.value.keys()) {
      const child = node.value.get(key) as Located;
      const next = this.of(child, wanted.value.get(key));
      if (!next) return undefined;
      if (next === child) continue;
      copy ??= new Map(node.value);
      copy.set(key, next);
    }
    return copy ? { ...node, value: copy } : node;
  }

  private ofList(node: LocatedList, wanted: LocatedList): Located | undefined {
    if (wanted.value.length !== node.value.length) return undefined;
    let changed = node;
    for (const [index, item] of node.value.entries()) {
      const next = this.of(item, wanted.value[index]);
      if (next === item) continue;
      // Where two items differ they may have moved, and keep their comments and spelling if the editor moves them.
      if (!next || changed !== node) return undefined;
      changed = { ...node, value: node.value.with(index, next) };
    }
    return changed;
  }

  private ofScalar(node: Located, value: unknown): Located | undefined {
    if (typeof value === "object" ? value !== null : !isJson(value)) return undefined;
    const { offset: start, end } = node as Span;
    const token = renderScalar(value);
    REST_OF_LINE.lastIndex = end;
    if (token.length !== end - start && !REST_OF_LINE.test(this.text)) return undefined;
    const parsed = parseJson(token, node.place);
    if (parsed?.kind !== "scalar" || parsed.value !== value) return undefined;
    this.splices.set(start, { start, end, text: token });
    return { ...node, kind: "scalar", value, text: parsed.text };
  }
}

/** The text that holds a layer's data, with its parse. `undefined` unless it differs from `root` only in single values. */
export function retouchJson(root: Located, layer: Located): { text: string; root: Located } | undefined {
  const parsed = root.place.text as string;
  const retouch = new Retouch(parsed, new Map(replacements.get(root)));
  const next = retouch.of(root, layer);
  if (!next) return undefined;
  replacements.set(next, retouch.splices);
  return { text: applySplices(parsed, [...retouch.splices.values()]), root: next };
}
