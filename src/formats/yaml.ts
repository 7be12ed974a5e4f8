// js-yaml finds the tokens. We build the data from its events, because its own result has no positions.

import { type Event, getScalarValue } from "js-yaml";
import { failAt, type Located, type LocatedList, type LocatedMap, type Place } from "../data/located";
import { checkDepth, failTwice } from "./format";
import { eventsOf } from "./yaml-events";
import { resolvePlain, resolveTagged } from "./yaml-scalar";

/** How many values a file's aliases may stand for, so that a few lines cannot fill the memory. */
const MAX_ALIASED = 250_000;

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

type Event_<Type> = Extract<Event, { type: Type }>;
type NodeEvent = Event_<2 | 3 | 4 | 5>;
const [DOCUMENT, SEQUENCE, SCALAR, ALIAS, POP] = [1, 2, 4, 5, 6] as const;
const [PLAIN, DOUBLE_QUOTED, FLOW] = [1, 3, 2] as const;

interface Anchor {
  readonly at: number;
  node?: Located;
  size: number;
  height: number;
}

class Builder {
  private next = 1;
  /** The end of the last token. Events give no position for empty values, indicators or closing brackets. */
  private cursor = 0;
  private count = 0;
  private aliased = 0;
  private deepest = 0;
  private readonly anchors = new Map<string, Anchor>();

  constructor(
    private readonly text: string,
    private readonly place: Place,
    private readonly events: Event[],
    private readonly layouts?: Map<Located, Layout>,
  ) {}

  /** The one document that holds anything. A stray `---` makes an empty one. */
  document(): Located | undefined {
    let found: Located | undefined;
    for (; this.events[this.next - 1]?.type === DOCUMENT; this.next += 2) {
      const node = this.node(1, false);
      if (node.value === null) continue;
      if (found) this.fail(node.offset, "the file holds several YAML documents, and only one is supported");
      found = node;
    }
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

  private pass(indicator: string): void {
    const at = this.peek();
    if (this.text[at] === indicator) this.cursor = at + 1;
  }

  private node(depth: number, inFlow: boolean, indicator?: string, keyOffset?: number): Located {
    const event = this.events[this.next++] as NodeEvent;
    const unplaced = event.type === SCALAR && (event.valueStart < 0 || event.style > DOUBLE_QUOTED);
    if (indicator && (unplaced || this.layouts)) this.pass(indicator);
    const mark = this.cursor;
    const tagAt = event.type === ALIAS ? -1 : event.tagStart;
    const node = event.type === ALIAS ? this.alias(event, depth) : this.anchored(event, depth, inFlow);
    node.keyOffset = keyOffset;
    if (this.layouts) {
      const lead = Math.min(...[node.offset as number, tagAt, event.anchorStart - 1].filter((at) => at >= 0));
      const entry = keyOffset ?? (indicator === "-" ? mark - 1 : lead);
      this.layouts.set(node, { ...this.layouts.get(node), entry, mark, lead, tagged: tagAt >= 0, inFlow });
    }
    return node;
  }

  private note(node: Located, layout: Partial<Layout>): void {
    this.layouts?.set(node, layout as Layout);
  }

  private alias({ anchorStart, anchorEnd: end }: Event_<5>, depth: number): Located {
    const offset = anchorStart - 1;
    const anchor = this.anchors.get(this.text.slice(anchorStart, end));
    // The name is not shown, because it may be a password that starts with a star.
    if (!anchor) this.fail(offset, "an alias (*…) without its anchor; quote the value if it is text");
    if (!anchor.node) this.fail(offset, "an alias inside its own anchor");
    this.count += anchor.size;
    this.aliased += anchor.size;
    if (this.aliased > MAX_ALIASED) {
      failAt(this.place, offset, `aliases expand to more than ${MAX_ALIASED} values`, "limit");
    }
    this.deepest = Math.max(this.deepest, depth + anchor.height);
    checkDepth(this.deepest, this.place, offset);
    this.cursor = end;
    const node = { ...anchor.node, offset, end };
    this.note(node, { anchor: anchor.at });
    return node;
  }

  private anchored(event: Event_<2 | 3 | 4>, depth: number, inFlow: boolean): Located {
    this.cursor = Math.max(this.cursor, event.anchorEnd, event.tagEnd);
    if (event.anchorStart < 0) return this.content(event, depth, inFlow);
    const anchor: Anchor = { at: event.anchorStart, size: -this.count, height: 0 };
    this.anchors.set(this.text.slice(event.anchorStart, event.anchorEnd), anchor);
    const { deepest } = this;
    this.deepest = depth - 1;
    anchor.node = this.content(event, depth, inFlow);
    anchor.size += this.count;
    anchor.height = this.deepest - depth;
    this.deepest = Math.max(deepest, this.deepest);
    return anchor.node;
  }

  private tagOf({ tagStart, tagEnd }: Event_<2 | 3 | 4>): string | undefined {
    return tagStart < 0
      ? undefined
      : this.text.slice(tagStart, tagEnd).replace(/^!!|^!<tag:yaml\.org,2002:|>$/g, "");
  }

  private unknownTag(offset: number): never {
    return this.fail(
      offset,
      "an unknown tag (!…), or one that does not fit its value; quote the value if it is text",
    );
  }

  private content(event: Event_<2 | 3 | 4>, depth: number, inFlow: boolean): Located {
    this.count++;
    if (event.type === SCALAR) return this.scalar(event);
    const { place } = this;
    const { start: offset } = event;
    const isList = event.type === SEQUENCE;
    const tag = this.tagOf(event);
    if (tag && tag !== "!" && tag !== (isList ? "seq" : "map")) this.unknownTag(event.tagStart);
    checkDepth(depth, place, offset);
    this.deepest = Math.max(this.deepest, depth);
    // A pair in a flow list, `[a: 1]`, is a map without braces.
    const bracketed = event.style === FLOW && this.text[offset] === (isList ? "[" : "{");
    this.cursor = offset + (bracketed ? 1 : 0);
    const flow = inFlow || bracketed;
    const node: LocatedList | LocatedMap = isList
      ? { kind: "list", value: [], place, offset, keyOffset: undefined, end: 0 }
      : { kind: "map", value: new Map(), place, offset, keyOffset: undefined, end: 0 };
    if (node.kind === "map") this.entries(node, depth + 1, flow);
    else while (this.more()) node.value.push(this.node(depth + 1, flow, flow ? "," : "-"));
    if (bracketed) {
      this.pass(",");
      this.cursor = this.peek() + 1;
    }
    node.end = this.cursor;
    return node;
  }

  private more(): boolean {
    if (this.events[this.next]?.type !== POP) return true;
    this.next++;
    return false;
  }

  private entries(map: LocatedMap, depth: number, flow: boolean): void {
    const written: Located[] | undefined = this.layouts && [];
    let inherited: Set<string> | undefined;
    while (this.more()) {
      if (this.layouts && flow) this.pass(",");
      // Only the editor needs to know of a `?`, an anchor or a tag before the key.
      const entry = this.layouts && this.peek();
      const key = this.node(depth, flow, flow ? "," : "?");
      if (key.kind !== "scalar")
        this.fail(key.offset, "a key must be text; quote it, or a {{ template }} around it");
      const name = key.text ?? (key.value as string);
      if (this.text[key.offset as number] === "\u00a0")
        this.fail(key.offset, "indented with a no-break space");
      const node = this.node(depth, flow, ":", entry ?? key.offset);
      written?.push(node);
      if (name === "<<" && this.text[key.offset as number] === "<") {
        inherited ??= new Set();
        this.merge(map, node, inherited);
      } else {
        const first = map.value.get(name);
        if (first && !inherited?.delete(name)) failTwice(name, first, key.offset);
        map.value.set(name, node);
      }
    }
    this.note(map, { written });
  }

  private merge(map: LocatedMap, from: Located, inherited: Set<string>): void {
    for (const base of from.kind === "list" ? from.value : [from]) {
      if (base.kind !== "map") this.fail(base.offset, "<< takes a map, or a list of maps");
      for (const [name, node] of base.value) {
        if (map.value.has(name)) continue;
        map.value.set(name, node);
        inherited.add(name);
      }
    }
  }

  private scalar(event: Event_<4>): Located {
    let { valueStart: offset, valueEnd: end } = event;
    if (event.style > DOUBLE_QUOTED) {
      offset = this.peek();
      end = offset + this.text.slice(offset, Math.max(end, offset + 1)).trimEnd().length;
    } else if (offset < 0) offset = end = this.cursor;
    else if (event.style !== PLAIN) [offset, end] = [offset - 1, end + 1];
    this.cursor = end;
    const typed = getScalarValue(this.text, event);
    const tag = this.tagOf(event);
    const value = tag ? resolveTagged(tag, typed) : event.style === PLAIN ? resolvePlain(typed) : typed;
    if (value === undefined) this.unknownTag(event.tagStart);
    const text = typeof value === "string" ? undefined : typed;
    return { kind: "scalar", value, text, place: this.place, offset, keyOffset: undefined, end };
  }
}

export function parseYaml(text: string, place: Place, layouts?: Map<Located, Layout>): Located | undefined {
  return new Builder(text, place, eventsOf(text, place), layouts).document();
}
