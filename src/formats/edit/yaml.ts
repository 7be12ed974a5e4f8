import { type Located, type Place, plain } from "../../data/located";
import { type Data, isPlain } from "../../data/values";
import { emptyMap } from "../format";
import { type Layout, parseYaml } from "../yaml";
import { type Item, insertItems, listedOnce, removeItems, replaceItem } from "./brackets";
import { Lines, type Span, type Splice } from "./lines";
import { asTyped, type Collection, type Editor, type Entry, editInRounds, entriesOf } from "./rounds";
import { block, canStandBare, inline, inlineEntry, literalBlock } from "./yaml-render";

class YamlEditor implements Editor {
  readonly root: Located;
  private readonly layouts = new Map<Located, Layout>();
  private readonly lines: Lines;
  private readonly step: string;
  /** The values that a map has through `<<`. They are copies of values that are written elsewhere, and not to be edited from here. */
  private readonly inherited = new Map<Located, Located>();

  constructor(text: string, place: Place, eol: string) {
    this.root = parseYaml(text, place, this.layouts) ?? emptyMap(place, 0);
    this.lines = new Lines(text, eol, "#[^\\r\\n]*");
    this.step = /^[^\s#-].*:[ \t]*[\r\n]+( +)[^\s#-]/m.exec(text)?.[1] ?? "  ";
    for (const [map, { written }] of this.layouts) {
      if (map.kind !== "map" || !written) continue;
      const own = new Set(written);
      for (const [key, node] of map.value) {
        if (own.has(node)) continue;
        const copy = { ...node };
        map.value.set(key, copy);
        this.inherited.set(copy, node);
      }
    }
  }

  private layout(node: Located): Layout {
    return this.layouts.get(node) as Layout;
  }

  private readonly itemsOf = listedOnce((parent) => {
    const nodes = parent.kind === "list" ? parent.value : (this.layouts.get(parent)?.written ?? []);
    return nodes.map((node) => ({ start: this.layout(node).entry, node: node as Span }));
  });

  private isBracketed(node: Located): boolean {
    return node.kind !== "scalar" && /[[{]/.test(this.lines.text[node.offset as number] ?? "");
  }

  /** Spaces as wide as the text before an entry, which may include its parents' dashes. */
  private column(at: number): string {
    return " ".repeat(at - this.lines.start(at));
  }

  opens(node: Collection): boolean {
    if (this.inherited.has(node)) return false;
    const { anchor, inFlow } = this.layout(node);
    if (anchor !== undefined) return false;
    // An empty `{}` says nothing about style, so what fills it is written as a block.
    return this.isBracketed(node)
      ? inFlow || this.itemsOf(node).length > 0 || node.end !== (node.offset as number) + 2
      : !inFlow;
  }

  bareText(node: Located): string | undefined {
    const text = this.lines.text.slice(node.offset, node.end);
    if (text !== node.value || this.layout(this.inherited.get(node) ?? node).tagged) return undefined;
    return canStandBare(text) ? text : undefined;
  }

  replace(node: Located, value: unknown, parent: Collection, key: string | number): Splice[] {
    if (this.inherited.has(node)) return this.insert(parent, [[key as string, value]]);
    const { lines } = this;
    const span = node as Span;
    const { anchor, inFlow, tagged, lead, mark } = this.layout(node);
    if (anchor !== undefined && node.kind === "map" && isPlain(value)) {
      // The alias stays as a merge, and later rounds add what differs.
      const merge = `<<: ${lines.text.slice(span.offset, span.end)}`;
      return inFlow ? replaceItem(lines, span, `{${merge}}`) : this.rewrite(span, "", [merge]);
    }
    const style = lines.text[span.offset];
    const nested = inFlow ? [] : block(entriesOf(value) ?? [], this.step);
    if (nested.length) return this.rewrite(span, "", nested);
    const isBlockText = node.kind === "scalar" && span.end > span.offset && (style === "|" || style === ">");
    if (isBlockText) return this.replaceBlockText(span, value);
    if (!inFlow && node.kind !== "scalar" && anchor === undefined)
      return this.rewrite(span, inline(value), []);
    const start = tagged || node.kind !== "scalar" ? lead : span.offset;
    const before =
      start < span.end ? "" : lines.text[mark - 1] === ":" || parent.kind === "list" ? " " : ": ";
    return replaceItem(
      lines,
      span,
      before + inline(value, span.end > span.offset ? style : undefined),
      start,
    );
  }

  private replaceBlockText(node: Span, value: unknown): Splice[] {
    const { lines } = this;
    const { lead } = this.layout(node);
    const headerEnd = lines.past("[|>][-+\\d]*", node.offset);
    const indent = lines.indent(lines.past("\\s*", lines.end(headerEnd)));
    const hasBody = node.end > lines.end(headerEnd) && !/\d/.test(lines.text.slice(node.offset, headerEnd));
    const [header = inline(value), ...body] =
      (hasBody && typeof value === "string" && literalBlock(value)) || [];
    const text = body.map((line) => lines.eol + (line && indent + line)).join("");
    return [
      [lead, headerEnd, header],
      [lines.end(headerEnd), lines.end(node.end), text],
    ];
  }

  /** Writes all that follows a block entry's `:` or `-` anew: a `word` on its line, or `nested` lines beneath. */
  private rewrite(node: Span, word: string, nested: readonly string[]): Splice[] {
    const { lines } = this;
    const { entry, mark } = this.layout(node);
    const end = lines.end(node.end);
    const indent = this.column(entry) + this.step;
    const remarkAt = (from: number): string =>
      /^[ \t]+#.*/.exec(lines.text.slice(from, lines.end(from)))?.[0] ?? "";
    const onKeyLine = remarkAt(lines.pastAll("[ \\t]+[&!|>]\\S*", mark));
    const hasEntries =
      node.kind !== "scalar" && !this.isBracketed(node) && this.layout(node).anchor === undefined;
    const afterValue = hasEntries || lines.text.slice(node.end, end) === onKeyLine ? "" : remarkAt(node.end);
    const beneath = [...lines.commentsIn(mark, end, node), ...nested].map(
      (line) => lines.eol + indent + line,
    );
    return [[mark, end, (word && ` ${word}`) + onKeyLine + afterValue + beneath.join("")]];
  }

  insert(parent: Collection, entries: readonly Entry[], index?: number): Splice[] {
    const { lines } = this;
    const items = this.itemsOf(parent);
    const box = parent as Span;
    const rendered = block(entries, this.step);
    if (parent.end === undefined) {
      const marker = lines.text.search(/^(\.\.\.|~|null)(\s|$)/im);
      return [
        marker < 0
          ? lines.append(rendered)
          : [marker, lines.past("~|\\w+", marker), rendered.join(lines.eol) + lines.eol],
      ];
    }
    if (this.isBracketed(parent)) {
      if (parent === this.root && box.end === box.offset + 2) return [[box.offset, box.end, ""]];
      return insertItems(lines, box, items, index, () => entries.map(inlineEntry));
    }
    const indent = this.column((items[0] as Item).start);
    const follower = index === undefined ? undefined : items[index];
    if (!follower)
      return [
        lines.after(
          box.end,
          rendered.map((line) => indent + line),
        ),
      ];
    const at = lines.withHeading(
      follower.start,
      items[(index as number) - 1]?.node.end ?? this.layout(parent).mark,
    );
    return [[at, at, rendered.map((line) => line + lines.eol + indent).join("")]];
  }

  remove(parent: Collection, nodes: ReadonlySet<Located>): Splice[] {
    const { lines } = this;
    const items = this.itemsOf(parent);
    if (parent.kind === "map" && [...nodes].some((node) => this.inherited.has(node))) {
      // A merged key goes only with its `<<`, once the others that it brings are written out.
      const kept = [...parent.value].filter(([, node]) => this.inherited.has(node) && !nodes.has(node));
      if (kept.length)
        return this.insert(
          parent,
          kept.map(([key, node]) => [key, asTyped(this, node, plain(node))]),
        );
      const named = new Set(parent.value.values());
      nodes = new Set(items.map(({ node }) => node).filter((node) => !named.has(node)));
    }
    const goes = ({ node }: Item): boolean => nodes.has(node);
    if (this.isBracketed(parent)) return removeItems(lines, parent as Span, items, goes);
    if (parent !== this.root && items.every(goes))
      return this.rewrite(parent as Span, parent.kind === "map" ? "{}" : "[]", []);
    return items.filter(goes).map(({ start, node }) => {
      const indent = this.column(start);
      // Deeper comments after it move out with the rest, or a block of text above would swallow them.
      const end = lines.pastAll(`\\s*[\\r\\n] {${indent.length}} +#[^\\r\\n]*`, lines.end(node.end));
      if (lines.startsLine(start)) return lines.remove(start, end, node);
      const kept = lines.commentsIn(start, end, node).map((comment) => comment + lines.eol + indent);
      const follower = items[1] as Item;
      return [start, goes(follower) ? end : lines.past("\\s*", end), kept.join("")];
    });
  }

  /** The aliases whose anchors lie inside a splice. */
  private orphanedBy(splices: readonly Splice[]): Located[] {
    const aliases = [...this.layouts].flatMap(([node, { anchor }]) =>
      anchor === undefined ? [] : { node, anchor },
    );
    const pending = splices.toSorted((a, b) => b[0] - a[0]);
    const orphans: Located[] = [];
    let reach = 0;
    for (const { node, anchor } of aliases.sort((a, b) => a.anchor - b.anchor)) {
      while ((pending.at(-1)?.[0] ?? Infinity) < anchor)
        reach = Math.max(reach, (pending.pop() as Splice)[1]);
      if (anchor < reach) orphans.push(node);
    }
    return orphans;
  }

  /** Before an anchor goes, its aliases are written out. */
  review(splices: Splice[]): Splice[] {
    const orphans = this.orphanedBy(splices);
    if (!orphans.length) return splices;
    return orphans.flatMap((node) =>
      replaceItem(this.lines, node as Span, inline(asTyped(this, node, plain(node)))),
    );
  }
}

export function editYaml(text: string, data: Data): string {
  return editInRounds(text, data, (...parse) => new YamlEditor(...parse));
}
