// What a scope may hold. A project's file comes with a repository, so nothing in it is trusted: a key that is kept to
// other scopes is neither set nor hidden by it, and no mark in it takes a value from below to another key.

import { partAt } from "../../change/part";
import type { Issue } from "../../data/errors";
import { isBlank, isCollection, type Located, originOf, type Route } from "../../data/located";
import { type DataPath, formatPath, quote } from "../../data/path";
import { expand } from "../../data/text";
import { own } from "../../data/values";
import { isMarkOnly } from "../../read/below";
import { memberOf, membersOf } from "../../schema/members";
import { sectionOf } from "../../schema/section";
import { isSchema } from "../../schema/shape";
import { fits } from "../../schema/validate";
import type { Layers } from "../../store/source";
import { inside, limitAgainst, mayHoldLimit, type Shapes, unfolded } from "./limits";

const marked = new WeakMap<Located, boolean>();

/** Cached, since the layers of one load share most of their parts with those of the next. */
function holdsMark(node: Located): boolean {
  if (node.below || !isCollection(node)) return node.below !== undefined;
  if (!marked.has(node)) marked.set(node, [...node.value.values()].some(holdsMark));
  return marked.get(node) as boolean;
}

function wordsFor(limit: readonly string[]): string {
  return limit.length
    ? `may be stored only in the scope ${limit.map(quote).join(" or ")}`
    : "may be stored in no scope";
}

/** Only an item that has moved in its list may take its secret from another place. */
function staysAtKey(route: Route, path: DataPath): boolean {
  return (
    route.length === path.length && path.every((name, at) => typeof name === "number" || name === route[at])
  );
}

export class Admission {
  /** What it has left out. */
  readonly issues: Issue[] = [];
  /** The first key that it has met which is kept to other scopes. */
  #barred: DataPath | undefined;

  /** `below` holds the layers of the sources and the lower scopes. */
  constructor(
    private readonly scope: string,
    private readonly shape: unknown,
    private readonly below: Layers = [],
  ) {}

  /** A value at a path, without what the scope may not hold. It is the same value if that is nothing. */
  admitted(node: Located, path: DataPath = []): Located | undefined {
    return this.#admitted(node, this.#shapesAt(path), path);
  }

  /** It stops at one that this scope may not hold. */
  #shapesAt(path: DataPath): Shapes {
    let shapes: Shapes = unfolded(this.shape);
    for (const name of path) if (!limitAgainst(this.scope, shapes)) ({ shapes } = inside(shapes, name));
    return shapes;
  }

  #admitted(given: Located, shapes: Shapes, path: DataPath): Located | undefined {
    if (!shapes.some(mayHoldLimit) && !holdsMark(given)) return given;
    // A key with nothing after it is no value, unless it can be null.
    if (isBlank(given) && !shapes.some((shape) => isSchema(shape) && fits(shape, null))) return given;
    const limit = limitAgainst(this.scope, shapes);
    if (limit) {
      this.#barred ??= path;
      return this.#leaveOut(given, path, wordsFor(limit));
    }
    const node = this.#withoutOverreach(
      given.kind === "text" ? (expand("map", given) ?? given) : given,
      shapes,
      path,
    );
    const count = this.issues.length;
    const admitted = node && this.#withAdmittedParts(node, shapes, path);
    return this.issues.length === count && node?.below === given.below && node ? given : admitted;
  }

  /** A node that would do more to the layers below than it may loses its mark, or goes as a whole if it is no collection. */
  #withoutOverreach(node: Located, shapes: Shapes, path: DataPath): Located | undefined {
    const { below, kind } = node;
    const isRerouted = typeof below === "object" && !staysAtKey(below, path);
    const mayHide =
      kind === "map" ? below === "replace" : kind !== "list" && (!isMarkOnly(node) || below === "remove");
    const hidden = mayHide ? this.#barredBelow(shapes, path) : undefined;
    if (hidden)
      this.#leaveOut(node, path, `would take the place of ${formatPath(hidden)}, which is for other scopes`);
    else if (below === "remove" && this.#isNeeded(path)) this.#leaveOut(node, path, "cannot be removed");
    else if (isRerouted) this.#leaveOut(node, path, "would take its value from another key");
    else return node;
    return kind === "map" ? { ...node, below: undefined } : undefined;
  }

  /** A section or a required key. Without it, the entry or object around it would go too. */
  #isNeeded(path: DataPath): boolean {
    const above = membersOf(path.slice(0, -1).reduce(memberOf, this.shape));
    const shape = own(above, path.at(-1) as string);
    return sectionOf(shape) !== undefined || (isSchema(shape) && !fits(shape, undefined));
  }

  /** A key that a lower layer has here, and this scope may not hold. */
  #barredBelow(shapes: Shapes, path: DataPath): DataPath | undefined {
    // A list's items are its own, and hide none of another list's.
    if (path.some((name) => typeof name === "number")) return undefined;
    const search = new Admission(this.scope, this.shape);
    for (const layer of this.below) {
      const part = partAt(layer, this.shape, path);
      if (part) search.#admitted(part, shapes, path);
    }
    return search.#barred;
  }

  #withAdmittedParts(node: Located, shapes: Shapes, path: DataPath): Located | undefined {
    const admit = (part: Located, key: string | number): Located | undefined => {
      const inner = inside(shapes, key);
      return this.#admitted(part, inner.shapes, [...path, inner.name]);
    };
    if (node.kind === "list") {
      const value = node.value.map(admit);
      // Without one item, the others would move to places that may have limits of their own.
      return value.every((item) => item !== undefined) ? { ...node, value } : undefined;
    }
    if (node.kind !== "map") return node;
    const value = new Map<string, Located>();
    for (const [key, part] of node.value) {
      const admitted = admit(part, key);
      if (admitted) value.set(key, admitted);
    }
    return { ...node, value };
  }

  #leaveOut(node: Located, path: DataPath, reason: string): undefined {
    const message = `${reason}, so ${quote(this.scope)} cannot set it`;
    this.issues.push({ code: "scope", path, message, origin: originOf(node, true) });
    return undefined;
  }
}
