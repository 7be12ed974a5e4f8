// What a scope may hold. A project's file comes with a repository, so nothing in it is trusted: a key that is kept to
// other scopes is neither set nor hidden by it, and no mark in it takes a value from below to another key.

import { partAt } from "../../change/part";
import type { Issue } from "../../data/errors";
import { isBlank, type Located, originOf, type Route } from "../../data/located";
import { type DataPath, formatPath, quote } from "../../data/path";
import { matcher } from "../../data/spelling";
import { expand } from "../../data/text";
import { own } from "../../data/values";
import { isMarkOnly } from "../../read/below";
import { describe } from "../../schema/describe";
import { holdsScoped } from "../../schema/inside";
import { membersOf, namedShape } from "../../schema/members";
import { isSchema } from "../../schema/shape";
import type { Layers } from "../../store/source";

/** The shapes that a value may meet at one place. */
type Shapes = readonly unknown[];

/** Stands beside an overrides category, each of whose entries has the limits of the section around it too. */
class Bases {
  constructor(readonly section: unknown) {}
}

/** With a union's options, and what lies behind a `preprocess`. In doubt, the limit of any of them counts. */
function unfolded(shape: unknown): unknown[] {
  if (!isSchema(shape)) return shape ? [shape] : [];
  const behind = namedShape(shape);
  return [shape, ...(behind === shape ? [] : unfolded(behind)), ...describe(shape).options.flatMap(unfolded)];
}

/** The shapes of one key or item, and its declared name. */
function inside(shapes: Shapes, key: string | number): { name: string | number; shapes: Shapes } {
  let name = key;
  const parts = shapes.flatMap((shape) => {
    if (shape instanceof Bases) return [shape.section];
    const {
      members = {},
      items = [],
      rest,
    } = isSchema(shape) ? describe(shape) : { members: membersOf(shape) };
    if (typeof key === "number") return unfolded(items[key] ?? rest);
    const declared = matcher(members)(key);
    if (Object.hasOwn(members, declared)) name = declared;
    const member = own(members, declared) ?? rest;
    const isOverrides = isSchema(member) && describe(member).marks.overrides;
    return isOverrides ? [...unfolded(member), new Bases(shape)] : unfolded(member);
  });
  return { name, shapes: [...new Set(parts)] };
}

const limited = new WeakMap<object, boolean>();

function mayHoldLimit(shape: unknown): boolean {
  if (isSchema(shape)) return holdsScoped(shape);
  const section = shape as object;
  if (!limited.has(section)) limited.set(section, Object.values(section).some(mayHoldLimit));
  return limited.get(section) as boolean;
}

/** The only scopes that some shapes allow, if `scope` is not among them. */
function limitAgainst(scope: string, shapes: Shapes): readonly string[] | undefined {
  const limits = shapes.filter(isSchema).map((schema) => describe(schema).marks.scopes);
  return limits.find((limit) => limit && !limit.includes(scope));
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
    let shapes: Shapes = unfolded(this.shape);
    for (const name of path) {
      if (limitAgainst(this.scope, shapes)) break;
      ({ shapes } = inside(shapes, name));
    }
    return this.#admitted(node, shapes, path);
  }

  #admitted(given: Located, shapes: Shapes, path: DataPath): Located | undefined {
    if (isBlank(given) || !(given.borrows || shapes.some(mayHoldLimit))) return given;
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
    else if (isRerouted) this.#leaveOut(node, path, "would take its value from another key");
    else return node;
    return kind === "map" ? { ...node, below: undefined } : undefined;
  }

  /** A key that a lower layer has here, and this scope may not hold. */
  #barredBelow(shapes: Shapes, path: DataPath): DataPath | undefined {
    // A list's items are its own, and hide none of another list's.
    if (path.some((name) => typeof name === "number")) return undefined;
    const search = new Admission(this.scope, this.shape);
    for (const layer of this.below) {
      const part = partAt(layer, this.shape, path);
      if (part) search.#admitted({ ...part, borrows: false }, shapes, path);
    }
    return search.#barred;
  }

  #withAdmittedParts(node: Located, shapes: Shapes, path: DataPath): Located {
    const admit = (part: Located, key: string | number): Located | undefined => {
      const inner = inside(shapes, key);
      return this.#admitted(part, inner.shapes, [...path, inner.name]);
    };
    if (node.kind === "list")
      return { ...node, value: node.value.flatMap((item, index) => admit(item, index) ?? []) };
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
