// The commonest save changes only single values, and in JSON one such token can always stand for another. So the
// parse of the old text is kept, with those values replaced, and a large file is not parsed again.
//
// The nodes' offsets go on counting in the text that was parsed. Their lines and columns stay right, because a
// token has no line break, and one that has others after it on its line must keep its length.

import type { Located, LocatedList, LocatedMap } from "../../data/located";
import { type Data, isJson, isPlain, own } from "../../data/values";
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

  /** The node itself if it holds the value, a copy that does, or `undefined` if that takes more than new tokens. */
  of(node: Located, value: unknown): Located | undefined {
    if (node.kind === "map") return isPlain(value) ? this.ofMap(node, value) : undefined;
    if (node.kind === "list") return Array.isArray(value) ? this.ofList(node, value) : undefined;
    return node.value === value ? node : this.ofScalar(node, value);
  }

  private ofMap(node: LocatedMap, data: Data): Located | undefined {
    if (Object.keys(data).length !== node.value.size) return undefined;
    let copy: LocatedMap["value"] | undefined;
    for (const [key, child] of node.value) {
      const next = this.of(child, own(data, key));
      if (!next) return undefined;
      if (next === child) continue;
      copy ??= new Map(node.value);
      copy.set(key, next);
    }
    return copy ? { ...node, value: copy } : node;
  }

  private ofList(node: LocatedList, items: readonly unknown[]): Located | undefined {
    if (items.length !== node.value.length) return undefined;
    // Items that have only moved keep their comments and spelling if the editor moves them.
    const isSame = node.value.every((item, index) => this.of(item, items[index]) === item);
    return isSame ? node : undefined;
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

/** The text that holds `data`, with its parse. `undefined` unless it differs from `root` only in single values. */
export function retouchJson(root: Located, data: Data): { text: string; root: Located } | undefined {
  const parsed = root.place.text as string;
  const retouch = new Retouch(parsed, new Map(replacements.get(root)));
  const next = retouch.of(root, data);
  if (!next) return undefined;
  replacements.set(next, retouch.splices);
  return { text: applySplices(parsed, [...retouch.splices.values()]), root: next };
}
