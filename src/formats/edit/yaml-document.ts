// What the YAML editor needs to know of a text: how each value is written, and which are only references.
import {
  isCollection,
  type Located,
  type LocatedList,
  type LocatedMap,
  type Place,
} from "../../data/located";
import type { DataPath } from "../../data/path";
import { emptyMap } from "../format";
import { type Layout, parseYaml } from "../yaml";
import { listedOnce } from "./brackets";
import type { Span } from "./lines";
import type { Splice } from "./splice";

/** One parse of a YAML text. */
export class YamlDocument {
  readonly root: Located;
  private readonly layouts = new Map<Located, Layout>();
  /** The values that maps have through `<<`, each with the value that is written elsewhere. */
  private readonly originals = new Map<Located, Located>();

  constructor(
    private readonly text: string,
    place: Place,
  ) {
    this.root = parseYaml(text, { ...place, takesTags: true }, this.layouts) ?? emptyMap(place, 0);
    for (const [node, { written }] of this.layouts) {
      if (node.kind === "map" && written) this.copyInherited(node, new Set(written));
    }
  }

  /** The parser shares what `<<` brings between maps. As a copy, it can be told from the original. */
  private copyInherited(map: LocatedMap, written: ReadonlySet<Located>): void {
    for (const [key, node] of map.value) {
      if (written.has(node)) continue;
      const copy = { ...node };
      map.value.set(key, copy);
      this.originals.set(copy, node);
    }
  }

  /** An inherited value has none. */
  layout(node: Located): Layout {
    return this.layouts.get(node) as Layout;
  }

  /** A collection's entries as they are written: with `<<`, and without what it brings. */
  readonly itemsOf = listedOnce((parent) => {
    const nodes = parent.kind === "list" ? parent.value : (this.layouts.get(parent)?.written ?? []);
    return nodes.map((node) => ({ start: this.layout(node).entry, node: node as Span }));
  });

  /** Whether a map has the value through `<<`, so that it must not be edited from there. */
  isInherited(node: Located): boolean {
    return this.originals.has(node);
  }

  isAlias(node: Located): boolean {
    return this.layout(node).anchor !== undefined;
  }

  isTagged(node: Located): boolean {
    return this.layout(this.originals.get(node) ?? node).tagged;
  }

  isBracketed(node: Located): boolean {
    return node.kind !== "scalar" && /[[{]/.test(this.text[node.offset as number] ?? "");
  }

  /** A text after `|` or `>`. */
  isBlockText({ kind, offset, end }: Span): boolean {
    return kind === "scalar" && end > offset && /[|>]/.test(this.text[offset] ?? "");
  }

  private aliases(): { node: Span; anchor: number }[] {
    return [...this.layouts].flatMap(([node, { anchor }]) =>
      anchor === undefined ? [] : { node: node as Span, anchor },
    );
  }

  /** The aliases that would come before their anchors, if a list's items were put in this order. */
  overtaking(list: LocatedList, order: readonly number[]): Located[] {
    const items = this.itemsOf(list);
    const places = new Map(order.map((index, place) => [index, place]));
    const placeOf = (offset: number): number | undefined =>
      places.get(items.findIndex(({ start, node }) => start <= offset && offset < node.end));
    return this.aliases()
      .filter(({ node, anchor }) => (placeOf(node.offset) ?? Infinity) < (placeOf(anchor) ?? -1))
      .map(({ node }) => node);
  }

  /** The paths at which some values are written. That of a `<<` is its map's. */
  pathsOf(nodes: readonly Located[]): DataPath[] {
    const wanted = new Set(nodes);
    const found: DataPath[] = [];
    const visit = (node: Located, path: DataPath): void => {
      if (wanted.has(node)) found.push(path);
      if (!isCollection(node) || !this.layouts.has(node) || this.isAlias(node)) return;
      const names = new Map(
        Array.from<[string | number, Located], [Located, string | number]>(
          node.value.entries(),
          ([name, child]) => [child, name],
        ),
      );
      for (const { node: child } of this.itemsOf(node)) {
        const name = names.get(child);
        visit(child, name === undefined ? path : [...path, name]);
      }
    };
    visit(this.root, []);
    return found;
  }

  /** The aliases whose anchors a splice removes. Both are sorted, so that one pass finds them all. */
  orphanedBy(splices: readonly Splice[]): Located[] {
    const aliases = this.aliases();
    const pending = splices.filter(({ isMove }) => !isMove).sort((a, b) => b.start - a.start);
    const orphans: Located[] = [];
    // How far the splices reach that start before the anchor.
    let reach = 0;
    for (const { node, anchor } of aliases.sort((a, b) => a.anchor - b.anchor)) {
      while ((pending.at(-1)?.start ?? Infinity) < anchor)
        reach = Math.max(reach, (pending.pop() as Splice).end);
      if (anchor < reach) orphans.push(node);
    }
    return orphans;
  }
}
