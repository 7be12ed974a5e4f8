// js-yaml finds the tokens. We build the data from its events, because its own result has no positions.

import {
  type AliasEvent,
  COLLECTION_STYLE,
  EVENT_ID,
  type Event,
  getScalarValue,
  type MappingEvent,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
} from "js-yaml";
import { failAt, type Located, type LocatedList, type LocatedMap, type Place } from "../data/located";
import { failTwice, type Parsed, withWarnings } from "./format";
import { Anchors } from "./yaml-anchors";
import { eventsOf } from "./yaml-events";
import { oddSpacesIn } from "./yaml-odd-spaces";
import { resolvePlain, resolveTagged, whyTagIsRefused } from "./yaml-scalar";

/** How a value is written. Only the editor asks. */
export interface Layout {
  /** Where its entry starts: at the key, the dash or, in a flow list, the value. */
  entry: number;
  /** Just past the `:` or `-` before it. */
  readonly mark: number;
  /** Where it starts, with its anchor and tag. */
  readonly lead: number;
  readonly tagged: boolean;
  readonly inFlow: boolean;
  /** For an alias, where its anchor is. */
  anchor?: number;
  /** For a map, its values in the order written, with those of `<<` and without what they bring. */
  written?: Located[];
}

/** The event of a value that is written out, as an alias is not. */
type ValueEvent = ScalarEvent | SequenceEvent | MappingEvent;

const SEVERAL_DOCUMENTS =
  "the file holds several YAML documents; keep one, or merge or pick them with the `documents` option of file()";

/** A text after `|` or `>`. */
function isBlockText({ style }: ScalarEvent): boolean {
  return style === SCALAR_STYLE.LITERAL_BLOCK || style === SCALAR_STYLE.FOLDED_BLOCK;
}

/** An event says neither where an empty value is, nor where the `|` or `>` of a block is. */
function lacksPosition(event: ValueEvent | AliasEvent): boolean {
  return event.type === EVENT_ID.SCALAR && (event.valueStart < 0 || isBlockText(event));
}

/** Walks the events once. What only the editor needs is skipped unless there are `layouts` to fill. */
class Builder {
  /** The index of the next event. The first one only opens a document. */
  private next = 1;
  /** The end of the last token. Events give no position for empty values, indicators or closing brackets. */
  private cursor = 0;
  private readonly anchors: Anchors;

  constructor(
    private readonly text: string,
    private readonly place: Place,
    private readonly events: Event[],
    private readonly layouts?: Map<Located, Layout>,
  ) {
    this.anchors = new Anchors(place);
  }

  /** Every document, with the empty ones that a stray `---` makes. */
  documents(): Located[] {
    const found: Located[] = [];
    // Between two values, one event closes a document and one opens the next.
    for (; this.events[this.next - 1]?.type === EVENT_ID.DOCUMENT; this.next += 2)
      found.push(this.node(1, false));
    return found;
  }

  private fail(offset: number | undefined, message: string): never {
    return failAt(this.place, offset, message);
  }

  /** The offset of the next token. */
  private peek(from = this.cursor): number {
    const { text } = this;
    for (let at = from, comment = false; ; at++) {
      const char = text[at];
      if (char === "\n" || char === "\r") comment = false;
      else if (char === "#") comment = true;
      else if (char === undefined || !(comment || char === " " || char === "\t")) return at;
    }
  }

  /** Moves past an indicator, if it is the next token. */
  private pass(indicator: string): void {
    const at = this.peek();
    if (this.text[at] === indicator) this.cursor = at + 1;
  }

  /** The next value. `indicator` is the `:`, `-`, `?` or `,` that may stand before it. */
  private node(depth: number, inFlow: boolean, indicator?: string, keyOffset?: number): Located {
    const event = this.events[this.next++] as ValueEvent | AliasEvent;
    if (indicator && (this.layouts || lacksPosition(event))) this.pass(indicator);
    const mark = this.cursor;
    const node = event.type === EVENT_ID.ALIAS ? this.alias(event, depth) : this.value(event, depth, inFlow);
    node.keyOffset = keyOffset;
    if (!this.layouts) return node;
    const tagAt = event.type === EVENT_ID.ALIAS ? -1 : event.tagStart;
    const lead = Math.min(...[node.offset as number, tagAt, event.anchorStart - 1].filter((at) => at >= 0));
    const entry = keyOffset ?? (indicator === "-" ? mark - 1 : lead);
    this.addLayout(node, { entry, mark, lead, tagged: tagAt >= 0, inFlow });
    return node;
  }

  /** A layout is whole once `node` has added its part. */
  private addLayout(node: Located, part: Partial<Layout>): void {
    this.layouts?.set(node, { ...this.layouts.get(node), ...part } as Layout);
  }

  private alias({ anchorStart, anchorEnd: end }: AliasEvent, depth: number): Located {
    const offset = anchorStart - 1;
    const anchor = this.anchors.follow(this.text.slice(anchorStart, end), offset, depth);
    this.cursor = end;
    const node = { ...anchor.node, offset, end };
    this.addLayout(node, { anchor: anchor.at });
    return node;
  }

  private value(event: ValueEvent, depth: number, inFlow: boolean): Located {
    this.cursor = Math.max(this.cursor, event.anchorEnd, event.tagEnd);
    return event.anchorStart < 0 ? this.content(event, depth, inFlow) : this.anchored(event, depth, inFlow);
  }

  private anchored(event: ValueEvent, depth: number, inFlow: boolean): Located {
    const name = this.text.slice(event.anchorStart, event.anchorEnd);
    return this.anchors.define(name, event.anchorStart, depth, () => this.content(event, depth, inFlow));
  }

  private content(event: ValueEvent, depth: number, inFlow: boolean): Located {
    this.anchors.countValue();
    return event.type === EVENT_ID.SCALAR ? this.scalar(event) : this.collection(event, depth, inFlow);
  }

  /** A standard tag comes without its prefix: `str` for `!!str`. */
  private tagOf({ tagStart, tagEnd }: ValueEvent): string | undefined {
    if (tagStart < 0) return undefined;
    return this.text.slice(tagStart, tagEnd).replace(/^!!|^!<tag:yaml\.org,2002:|>$/g, "");
  }

  private collection(event: SequenceEvent | MappingEvent, depth: number, inFlow: boolean): Located {
    const { start: offset } = event;
    const isList = event.type === EVENT_ID.SEQUENCE;
    const tag = this.tagOf(event);
    if (tag && tag !== "!" && tag !== (isList ? "seq" : "map"))
      this.fail(event.tagStart, whyTagIsRefused(tag));
    this.anchors.reach(depth, offset);
    // A pair in a flow list, `[a: 1]`, is a map without braces.
    const bracketed = event.style === COLLECTION_STYLE.FLOW && this.text[offset] === (isList ? "[" : "{");
    this.cursor = bracketed ? offset + 1 : offset;
    const flow = inFlow || bracketed;
    const node = isList ? this.list(offset, depth + 1, flow) : this.map(offset, depth + 1, flow);
    if (bracketed) {
      this.pass(",");
      this.cursor = this.peek() + 1;
    }
    node.end = this.cursor;
    return node;
  }

  /** Whether the open collection has another entry. If not, it is closed. */
  private more(): boolean {
    if (this.events[this.next]?.type !== EVENT_ID.POP) return true;
    this.next++;
    return false;
  }

  private list(offset: number, depth: number, inFlow: boolean): LocatedList {
    const value: Located[] = [];
    while (this.more()) value.push(this.node(depth, inFlow, inFlow ? "," : "-"));
    return { kind: "list", value, place: this.place, offset, keyOffset: undefined, end: 0 };
  }

  private map(offset: number, depth: number, inFlow: boolean): LocatedMap {
    const { place } = this;
    const map: LocatedMap = { kind: "map", value: new Map(), place, offset, keyOffset: undefined, end: 0 };
    const written: Located[] | undefined = this.layouts && [];
    // The keys that `<<` has brought, each of which the map may still set once itself.
    let inherited: Set<string> | undefined;
    while (this.more()) {
      const entry = this.layouts && this.entryStart(inFlow);
      const key = this.node(depth, inFlow, inFlow ? "," : "?");
      const name = this.nameOf(key);
      const node = this.node(depth, inFlow, ":", entry ?? key.offset);
      written?.push(node);
      // In quotes, `<<` is a key like any other.
      if (name === "<<" && this.text[key.offset as number] === "<") {
        inherited ??= new Set();
        this.merge(map, node, inherited);
        continue;
      }
      const first = map.value.get(name);
      if (first && !inherited?.delete(name)) failTwice(name, first, key.offset);
      map.value.set(name, node);
    }
    if (written) this.addLayout(map, { written });
    return map;
  }

  /** Where a map's next entry starts, with any `?`, anchor or tag before its key. */
  private entryStart(inFlow: boolean): number {
    if (inFlow) this.pass(",");
    return this.peek();
  }

  /** A key is the text that was typed, even where that reads as a number. */
  private nameOf(key: Located): string {
    if (key.kind !== "scalar")
      this.fail(key.offset, "a key must be text; quote it, or a {{ template }} around it");
    if (key.tag) this.fail(key.tag.offset, whyTagIsRefused());
    if (this.text[key.offset as number] === "\u00a0") this.fail(key.offset, "indented with a no-break space");
    return key.text ?? (key.value as string);
  }

  /** `<<` brings the keys that a map does not have yet. */
  private merge(map: LocatedMap, from: Located, inherited: Set<string>): void {
    for (const base of from.kind === "list" ? from.value : [from]) {
      if (base.kind !== "map") this.fail(base.offset, "<< takes a map, or a list of maps");
      map.merged ??= new Map();
      for (const [name, node] of base.value) {
        if (!map.merged.has(name)) map.merged.set(name, node);
        if (map.value.has(name)) continue;
        map.value.set(name, node);
        inherited.add(name);
      }
    }
  }

  private scalar(event: ScalarEvent): Located {
    const { offset, end } = this.extentOf(event);
    this.cursor = end;
    const typed = getScalarValue(this.text, event);
    const value = this.resolve(event, typed);
    if (value === undefined)
      return this.withOwnTag(event, { kind: "scalar", value: typed, place: this.place, offset, end });
    const text = typeof value === "string" ? undefined : typed;
    return { kind: "scalar", value, text, place: this.place, offset, keyOffset: undefined, end };
  }

  /** `!op argument` is left to the reader of the file, which knows the resolvers. */
  private withOwnTag(event: ScalarEvent, node: Located): Located {
    const name = /^!([A-Za-z_]\w*)$/.exec(this.text.slice(event.tagStart, event.tagEnd))?.[1];
    if (!name || !node.value || !this.place.takesTags)
      this.fail(event.tagStart, whyTagIsRefused(this.tagOf(event)));
    return { ...node, tag: { name, offset: event.tagStart } };
  }

  /** Where a scalar is written: with its quotes or its `|`, and without the blank lines after a block. */
  private extentOf(event: ScalarEvent): { offset: number; end: number } {
    const { valueStart, valueEnd } = event;
    if (isBlockText(event)) {
      const offset = this.peek();
      return {
        offset,
        end: offset + this.text.slice(offset, Math.max(valueEnd, offset + 1)).trimEnd().length,
      };
    }
    if (valueStart < 0) return { offset: this.cursor, end: this.cursor };
    const quoteWidth = event.style === SCALAR_STYLE.PLAIN ? 0 : 1;
    return { offset: valueStart - quoteWidth, end: valueEnd + quoteWidth };
  }

  /** A tag decides the type. Without one, only a plain scalar can be anything but a string. */
  private resolve(event: ScalarEvent, typed: string): unknown {
    const tag = this.tagOf(event);
    if (tag) return resolveTagged(tag, typed);
    return event.style === SCALAR_STYLE.PLAIN ? resolvePlain(typed) : typed;
  }
}

/** Whether a text may have a resolver's tag. It spares most files a search of their data. */
export function mayHoldTags({ text = "" }: Place): boolean {
  return /![A-Za-z_]/.test(text);
}

/** All of a text's documents, as a list. An empty one is `null`. */
export function parseYamlDocuments(text: string, place: Place): Parsed {
  const events = eventsOf(text, place);
  const value = new Builder(text, place, events).documents();
  return withWarnings({ kind: "list", value, place, offset: 0 }, oddSpacesIn(events, text, place));
}

/** The one document that holds anything. The editor passes `layouts`, which is then filled with how each value is written. */
export function parseYaml(text: string, place: Place, layouts?: Map<Located, Layout>): Parsed | undefined {
  const events = eventsOf(text, place);
  const documents = new Builder(text, place, events, layouts).documents();
  const [only, second] = documents.filter(({ value }) => value !== null);
  if (second) failAt(place, second.offset, SEVERAL_DOCUMENTS);
  return only && withWarnings(only, oddSpacesIn(events, text, place));
}
