import {
  isCollection,
  type Located,
  type LocatedList,
  type LocatedMap,
  type Place,
} from "../../data/located";
import type { DataPath } from "../../data/path";
import { isPlain } from "../../data/values";
import { resolvePlain } from "../yaml-scalar";
import { Brackets, type Item, replaceItem } from "./brackets";
import { Lines, type Span } from "./lines";
import { type Collection, type Editor, type Entry, entriesOf } from "./rounds";
import { deleting, inserting, reordering, replacing, type Splice } from "./splice";
import { spelledData } from "./typed";
import { YamlDocument } from "./yaml-document";
import { block, canStandBare, inline, inlineEntry, literalBlock } from "./yaml-render";

/** The indentation beneath the first top-level key that has a map in block style. */
const FIRST_INDENT = /^[^\s#-].*:[ \t]*[\r\n]+( +)[^\s#-]/m;
/** In a file without values: the end of the document, or a null that stands for nothing. */
const END_OR_NULL = /^(\.\.\.|~|null)(\s|$)/im;

/** Whether a collection is just `{}` or `[]`, without even a space. */
function isEmptyPair({ offset, end }: Span): boolean {
  return end === offset + 2;
}

/** One parse of a YAML text, and how to change it. */
export class YamlEditor implements Editor {
  readonly root: Located;
  private readonly document: YamlDocument;
  private readonly lines: Lines;
  /** One level of indentation. */
  private readonly step: string;

  /** `writesOut` hears where an alias or a `<<` has to give way to its values. */
  constructor(
    text: string,
    place: Place,
    eol: string,
    private readonly writesOut?: (paths: DataPath[]) => void,
  ) {
    this.document = new YamlDocument(text, place);
    this.root = this.document.root;
    this.lines = new Lines(text, eol, "#[^\\r\\n]*");
    this.step = FIRST_INDENT.exec(text)?.[1] ?? "  ";
  }

  /** Spaces as wide as the text before an entry, which may include its parents' dashes. */
  private column(at: number): string {
    return " ".repeat(at - this.lines.start(at));
  }

  private brackets(parent: Collection): Brackets {
    return new Brackets(this.lines, parent as Span, this.document.itemsOf(parent));
  }

  isInherited(node: Located): boolean {
    return this.document.isInherited(node);
  }

  isReference(node: Located): boolean {
    // Only the root of an empty file has no end.
    return node.end !== undefined && (this.isInherited(node) || this.document.isAlias(node));
  }

  canEditInside(node: Collection): boolean {
    const { document } = this;
    if (this.isReference(node)) return false;
    const { inFlow } = document.layout(node);
    // The pair in `[a: 1]` has no braces to take a second key.
    if (!document.isBracketed(node)) return !inFlow;
    // An empty `{}` says nothing about style, so what fills it is written as a block.
    return inFlow || document.itemsOf(node).length > 0 || !isEmptyPair(node as Span);
  }

  bareText(node: Located): string | undefined {
    const text = this.lines.text.slice(node.offset, node.end);
    return text === node.value && !this.document.isTagged(node) && canStandBare(text) ? text : undefined;
  }

  takesNumber(text: string, value: unknown): boolean {
    return resolvePlain(text) === value;
  }

  /** Where the text of a new value starts, given where it could. An anchor stays, unless its uses could not take that value. */
  private pastAnchor(node: Span, value: unknown, start: number): number {
    const { lines } = this;
    const { lead, mark } = this.document.layout(node);
    const isMergedIn = isCollection(node) && !(node.kind === "map" ? isPlain(value) : Array.isArray(value));
    if (isMergedIn || lead === node.offset || lead > lines.end(mark)) return start;
    return lines.text[lead] === "&" ? lines.past("&[^\\s,[\\]{}]+", lead) : start;
  }

  replace(node: Located, value: unknown, parent: Collection, key: string | number): Splice[] {
    const { document } = this;
    // The map's own key overrides what `<<` brings.
    if (document.isInherited(node)) return this.insert(parent, [[key as string, value]]);
    const span = node as Span;
    const isAlias = document.isAlias(node);
    if (isAlias && node.kind === "map" && isPlain(value)) return this.aliasToMerge(span);
    if (document.layout(node).inFlow) return this.replaceInline(span, value, parent);
    const nested = block(entriesOf(value) ?? [], this.step);
    if (nested.length) return this.rewrite(span, value, nested);
    if (document.isBlockText(span)) return this.replaceBlockText(span, value);
    if (node.kind === "scalar" || isAlias) return this.replaceInline(span, value, parent);
    return this.rewrite(span, value, []);
  }

  /** An alias of a map stays as `<<: *alias`, and later rounds add what differs. */
  private aliasToMerge(alias: Span): Splice[] {
    const merge = `<<: ${this.lines.text.slice(alias.offset, alias.end)}`;
    if (this.document.layout(alias).inFlow) return replaceItem(this.lines, alias, `{${merge}}`);
    return this.rewrite(alias, {}, [merge]);
  }

  /** Writes a value on one line, where the old one stands and in its quotes. */
  private replaceInline(node: Span, value: unknown, parent: Collection): Splice[] {
    const { lines } = this;
    const { tagged, lead, mark } = this.document.layout(node);
    // A tag goes, since it may not fit the new value.
    const start = tagged || node.kind !== "scalar" ? this.pastAnchor(node, value, lead) : node.offset;
    const text = inline(value, node.end > node.offset ? lines.text[node.offset] : undefined);
    if (start < node.end)
      return replaceItem(lines, node, start > lead && start < node.offset ? ` ${text}` : text, start);
    // Nothing was written here. In `{a}`, even the colon is missing.
    const lacksColon = parent.kind === "map" && lines.text[mark - 1] !== ":";
    return replaceItem(lines, node, `${lacksColon ? ":" : ""} ${text}`, start);
  }

  /** A text stays a block if it can, and if the old block shows how far to indent it. */
  private replaceBlockText(node: Span, value: unknown): Splice[] {
    const { lines } = this;
    const headerEnd = lines.past("[|>][-+\\d]*", node.offset);
    const bodyStart = lines.end(headerEnd);
    // With a digit in the header, the first line's spaces may be a part of the text.
    const showsIndent = node.end > bodyStart && !/\d/.test(lines.text.slice(node.offset, headerEnd));
    const literal = showsIndent && typeof value === "string" ? literalBlock(value) : undefined;
    const indent = lines.indent(lines.past("\\s*", bodyStart));
    const body = (literal?.lines ?? []).map((line) => lines.eol + (line && indent + line));
    const { lead } = this.document.layout(node);
    const start = this.pastAnchor(node, value, lead);
    return [
      replacing(start, headerEnd, (start > lead ? " " : "") + (literal?.header ?? inline(value))),
      replacing(bodyStart, lines.end(node.end), body.join("")),
    ];
  }

  /** Writes all that follows a block entry's `:` or `-` anew: a value's `nested` lines beneath, or without any the value on its line. */
  private rewrite(node: Span, value: unknown, nested: readonly string[]): Splice[] {
    const { lines } = this;
    const { entry, mark } = this.document.layout(node);
    const end = lines.end(node.end);
    const indent = this.column(entry) + this.step;
    const beneath = [...lines.commentsIn(mark, end, node), ...nested].map(
      (line) => lines.eol + indent + line,
    );
    const word = nested.length ? "" : ` ${inline(value)}`;
    return [
      replacing(this.pastAnchor(node, value, mark), end, word + this.commentsBeside(node) + beneath.join("")),
    ];
  }

  /** The comment on an entry's first line, and the one after its value. */
  private commentsBeside(node: Span): string {
    const { lines, document } = this;
    const restOfLine = (from: number): string => lines.text.slice(from, lines.end(from));
    const commentAt = (from: number): string => /^[ \t]+#.*/.exec(restOfLine(from))?.[0] ?? "";
    // An anchor, a tag or the header of a block may come first.
    const onKeyLine = commentAt(lines.pastAll("[ \\t]+[&!|>]\\S*", document.layout(node).mark));
    // After a collection in block style, a comment belongs to the last entry and goes with it.
    const isBlock = node.kind !== "scalar" && !document.isBracketed(node) && !document.isAlias(node);
    if (isBlock || restOfLine(node.end) === onKeyLine) return onKeyLine;
    return onKeyLine + commentAt(node.end);
  }

  insert(parent: Collection, entries: readonly Entry[], index?: number): Splice[] {
    if (parent.end === undefined) return [this.fillEmptyFile(entries)];
    if (!this.document.isBracketed(parent)) return [this.insertInBlock(parent, entries, index)];
    const box = parent as Span;
    // A file of just `{}` is emptied, and the next round fills it in block style.
    if (parent === this.root && isEmptyPair(box)) return [deleting(box.offset, box.end)];
    return this.brackets(parent).insert(() => entries.map(inlineEntry), index);
  }

  /** The first entries go before the end of the document, or in place of a null. */
  private fillEmptyFile(entries: readonly Entry[]): Splice {
    const { lines } = this;
    const added = block(entries, this.step);
    const at = lines.text.search(END_OR_NULL);
    if (at < 0) return lines.append(added);
    return replacing(at, lines.past("~|\\w+", at), added.join(lines.eol) + lines.eol);
  }

  /** The comments above an item stay with it, so new entries go above those. */
  private insertInBlock(parent: Collection, entries: readonly Entry[], index: number | undefined): Splice {
    const { lines, document } = this;
    const items = document.itemsOf(parent);
    const indent = this.column((items[0] as Item).start);
    const added = block(entries, this.step);
    if (index === undefined || !items[index]) {
      const indented = added.map((line) => indent + line);
      return lines.after((parent as Span).end, indented);
    }
    const at = lines.withCommentsAbove(items[index].start, this.endBefore(parent, index));
    return inserting(at, added.map((line) => line + lines.eol + indent).join(""));
  }

  private endBefore(parent: Collection, index: number): number {
    return this.document.itemsOf(parent)[index - 1]?.node.end ?? this.document.layout(parent).mark;
  }

  /** The end of a block entry's last line, and of the deeper comments after it. */
  private endOf({ start, node }: Item): number {
    const deeperComment = `\\s*[\\r\\n] {${this.column(start).length}} +#[^\\r\\n]*`;
    return this.lines.pastAll(deeperComment, this.lines.end(node.end));
  }

  reorder(list: LocatedList, order: readonly number[]): Splice[] {
    const { lines, document } = this;
    const overtaking = document.overtaking(list, order);
    if (overtaking.length) return this.writeOut(overtaking);
    if (document.isBracketed(list)) return this.brackets(list).reorder(order);
    const extents = document.itemsOf(list).map((item, index) => ({
      start: lines.withCommentsAbove(item.start, this.endBefore(list, index)),
      end: this.endOf(item),
    }));
    return reordering(lines.text, extents, order);
  }

  remove(parent: Collection, nodes: ReadonlySet<Located>): Splice[] {
    if (parent.kind === "map" && [...nodes].some((node) => this.document.isInherited(node)))
      return this.removeInherited(parent, nodes);
    return this.removeWritten(parent, nodes);
  }

  /** An inherited key goes only with its `<<`, once the others that it brings are written out. */
  private removeInherited(map: LocatedMap, nodes: ReadonlySet<Located>): Splice[] {
    const { document } = this;
    const kept = [...map.value]
      .filter(([, node]) => document.isInherited(node) && !nodes.has(node))
      .map(([key, node]): Entry => [key, spelledData(this, node)]);
    if (kept.length) return this.insert(map, kept);
    this.writesOut?.(document.pathsOf([map]));
    // What is written in the map, and is the value of none of its keys, is that of a `<<`.
    const values = new Set(map.value.values());
    const merges = document.itemsOf(map).filter(({ node }) => !values.has(node));
    return this.removeWritten(map, new Set(merges.map(({ node }) => node)));
  }

  private removeWritten(parent: Collection, nodes: ReadonlySet<Located>): Splice[] {
    if (this.document.isBracketed(parent)) return this.brackets(parent).remove(nodes);
    const items = this.document.itemsOf(parent);
    const removed = items.filter(({ node }) => nodes.has(node));
    // A block without entries would read as null.
    if (parent !== this.root && removed.length === items.length)
      return this.rewrite(parent as Span, parent.kind === "map" ? {} : [], []);
    const secondStays = items[1] !== undefined && !nodes.has(items[1].node);
    return items.flatMap(({ node }, index) =>
      nodes.has(node) ? this.removeFromBlock(parent, index, secondStays) : [],
    );
  }

  /** An entry takes its lines along. But a first one may share its line with a dash, and the second then moves up. */
  private removeFromBlock(parent: Collection, index: number, secondStays: boolean): Splice {
    const { lines } = this;
    const items = this.document.itemsOf(parent);
    const { start, node } = items[index] as Item;
    // Deeper comments after it move out with the rest, or a block of text above would swallow them.
    const end = this.endOf({ start, node });
    if (lines.startsLine(start)) {
      const isFollowed = parent.kind === "list" && index + 1 < items.length;
      return isFollowed
        ? lines.removeItem(start, end, node, this.endBefore(parent, index))
        : lines.remove(start, end, node);
    }
    const kept = lines
      .commentsIn(start, end, node)
      .map((comment) => comment + lines.eol + this.column(start));
    return replacing(start, secondStays ? lines.past("\\s*", end) : end, kept.join(""));
  }

  /** Before an anchor goes, its aliases are written out. */
  review(splices: Splice[]): Splice[] {
    const orphans = this.document.orphanedBy(splices);
    return orphans.length ? this.writeOut(orphans) : splices;
  }

  private writeOut(aliases: readonly Located[]): Splice[] {
    this.writesOut?.(this.document.pathsOf(aliases));
    return aliases.flatMap((node) => replaceItem(this.lines, node as Span, inline(spelledData(this, node))));
  }
}
