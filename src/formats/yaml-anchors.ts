// YAML's anchors and aliases. An alias costs nothing to parse, but later steps walk all that it stands
// for. So it counts against the limits on size and depth as if it were written out.
import { failAt, type Located, type Place } from "../data/located";
import { checkDepth } from "./format";

/** How many values a file's aliases may stand for, so that a few lines cannot fill the memory. */
const MAX_ALIASED = 250_000;

interface Anchor {
  /** Where its name is. */
  readonly at: number;
  readonly node: Located;
  /** How many values it stands for. */
  readonly size: number;
  /** How many levels of collections lie beneath its own. */
  readonly height: number;
}

/** The anchors of one file. The parser tells it of every value, so that it can measure them. */
export class Anchors {
  private readonly byName = new Map<string, Anchor | "unfinished">();
  /** The values so far, with those that aliases stand for. */
  private count = 0;
  private aliased = 0;
  /** The deepest level so far, within the innermost unfinished anchor. */
  private deepest = 0;

  constructor(private readonly place: Place) {}

  countValue(): void {
    this.count++;
  }

  /** Notes that a collection lies at this depth, and refuses one that lies too deep. */
  reach(depth: number, offset: number): void {
    checkDepth(depth, this.place, offset);
    this.deepest = Math.max(this.deepest, depth);
  }

  /** Builds an anchored value, and measures it meanwhile. */
  define(name: string, at: number, depth: number, build: () => Located): Located {
    const { count: countBefore, deepest: deepestBefore } = this;
    this.byName.set(name, "unfinished");
    this.deepest = depth - 1;
    const node = build();
    // An anchor of the same name inside the value comes later in the text, and so wins.
    if (this.byName.get(name) === "unfinished")
      this.byName.set(name, { at, node, size: this.count - countBefore, height: this.deepest - depth });
    this.deepest = Math.max(deepestBefore, this.deepest);
    return node;
  }

  /** The anchor that an alias at this offset and depth refers to. */
  follow(name: string, offset: number, depth: number): Anchor {
    const { place } = this;
    const anchor = this.byName.get(name);
    // The name is not shown, because it may be a password that starts with a star.
    if (!anchor) failAt(place, offset, "an alias (*…) without its anchor; quote the value if it is text");
    if (anchor === "unfinished") failAt(place, offset, "an alias inside its own anchor");
    this.count += anchor.size;
    this.aliased += anchor.size;
    if (this.aliased > MAX_ALIASED)
      failAt(place, offset, `aliases expand to more than ${MAX_ALIASED} values`, "limit");
    this.reach(depth + anchor.height, offset);
    return anchor;
  }
}
