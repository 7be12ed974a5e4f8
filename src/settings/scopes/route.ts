// Which scope a write on the settings themselves is for: the highest that holds its value, or else the first that may.

import { withoutInner } from "../../change/former";
import type { Key } from "../../change/key";
import { partAt } from "../../change/part";
import { Spot } from "../../change/spot";
import type { Write } from "../../change/write";
import { fail } from "../../data/errors";
import { isBlank, type Located } from "../../data/located";
import { type DataPath, formatPath } from "../../data/path";
import { type Data, equal, isPlain, own, valueAt } from "../../data/values";
import { describe } from "../../schema/describe";
import { memberOf, schemaAt } from "../../schema/members";
import { isSchema } from "../../schema/shape";
import { fits } from "../../schema/validate";
import type { Layers } from "../../store/source";
import { partsOf, withParts } from "./parts";

/** A scope, as far as the choice among them needs it. */
export interface Destination {
  /** What it gives to the tree. */
  readonly admitted: Layers;
  bars(writes: readonly Write[]): readonly unknown[];
}

/** The writes of one transaction by their scopes. */
export type Routed<Scope> = Map<Scope, Write[]>;

export class Router<Scope extends Destination> {
  readonly #routed: Routed<Scope> = new Map();

  /** `top` has the sources below it. `scopes` are low to high. */
  constructor(
    private readonly top: Key,
    private readonly scopes: readonly Scope[],
  ) {}

  route(writes: readonly Write[]): Routed<Scope> {
    const parents = new Set(
      writes.flatMap(({ path }) => path.map((_, depth) => formatPath(path.slice(0, depth)))),
    );
    for (const write of writes) {
      if (this.#isRemoval(write)) this.#remove(write);
      else if (write.kind === "draft") this.#draft(write);
      // A new entry comes with its keys, wherever those go.
      else if (
        !(equal(write.value, {}) && this.top.find(write.path).section && parents.has(formatPath(write.path)))
      )
        this.#set(write);
    }
    return this.#routed;
  }

  #add(scope: Scope, write: Write): void {
    if (!this.#routed.get(scope)?.push(write)) this.#routed.set(scope, [write]);
  }

  #isRemoval({ kind, value }: Write): boolean {
    return kind === "reset" || (kind !== "set" && value === undefined);
  }

  /** Inside a value, a reset may store what the default has there. Only the lowest holder needs that. */
  #remove(write: Write): void {
    const { path } = write;
    const isInner = withoutInner(this.top, path).length < path.length;
    const holders = isInner ? this.scopes.filter((scope) => this.#decides(scope, path)) : [];
    // An index names an item of the list that shows, and nothing in those that it hides.
    const isInList = path.some((name) => typeof name === "number");
    for (const scope of isInList ? holders.slice(-1) : this.scopes)
      this.#add(scope, !isInner || isInList || scope === holders[0] ? write : { kind: "replace", path });
  }

  /** Each key that a draft has changed goes to its own scope. */
  #draft(write: Write): void {
    const parts = new Map<Scope, Write[]>();
    for (const part of partsOf(write, this.top.shape)) {
      const scope = this.#scopeFor(part);
      if (!parts.get(scope)?.push(part)) parts.set(scope, [part]);
    }
    for (const [scope, own] of parts) this.#add(scope, parts.size > 1 ? withParts(write, own) : write);
  }

  /** An object of which its scope may hold only a part is set key by key. */
  #set(write: Write): void {
    const { path, value, entry } = write;
    const scope = this.#scopeFor(write);
    const mayHoldPath = !scope.bars([{ kind: "set", path }]).length;
    if (!isPlain(value) || !mayHoldPath || !scope.bars([write]).length) {
      this.#add(scope, write);
      return;
    }
    const old = this.scopes.flatMap((each) => this.#partsIn(each.admitted, path));
    const names = [
      ...old.flatMap((part) => (part.kind === "map" ? [...part.value.keys()] : [])),
      ...Object.keys(value),
    ];
    for (const name of new Set(names))
      this.#set({ kind: "set", path: [...path, name], value: own(value, name), entry });
  }

  #scopeFor(write: Write): Scope {
    const { scopes } = this;
    const mayHold = (scope: Scope): boolean => !scope.bars([write]).length;
    const mayHoldPath = (scope: Scope): boolean => !scope.bars([{ kind: "set", path: write.path }]).length;
    const holder = scopes.findLast((scope) => this.#decides(scope, write.path) && mayHoldPath(scope));
    if (holder) return holder;
    const lowest = Math.max(this.#lowestWithRest(write.path), 0);
    const first = scopes.slice(lowest).find(mayHold) ?? scopes.find(mayHoldPath) ?? scopes[0];
    return first ?? fail("unstorable", "cannot be stored, because no scope has a storage", write.path);
  }

  /** Whether a scope has a value at a path, or something above it through which no lower scope's would show. */
  #decides({ admitted }: Scope, path: DataPath): boolean {
    return admitted.some((layer) => {
      let [node, shape] = [layer as Located | undefined, this.top.shape];
      for (const [depth, name] of path.entries()) {
        if (node?.kind !== "map")
          return node !== undefined && !isBlank(node) && !this.#isDeclaredSection(path.slice(0, depth));
        const tag = isSchema(shape) ? describe(shape).discriminator : undefined;
        if (node.below === "replace" || (tag !== undefined && partAt(node, shape, [tag]))) return true;
        [node, shape] = [partAt(node, shape, [name]), memberOf(shape, name)];
      }
      return node !== undefined && !isBlank(node);
    });
  }

  /**
   * One key of an object may mean nothing without the others: where some are required, or a default would take their
   * place. It then goes no lower than the scope that has those. -1 if there is none.
   */
  #lowestWithRest(path: DataPath): number {
    const needing = path.map((_, depth) => path.slice(0, depth)).filter((above) => this.#needsRest(above));
    const lowest = needing
      .filter((above) => !this.#partsIn(this.top.below, above).length)
      .map((above) => this.scopes.findIndex(({ admitted }) => this.#partsIn(admitted, above).length));
    return Math.max(-1, ...lowest, this.#lowestWithInherited(path));
  }

  /** A write to a part of an override starts from the value that shows, which a lower scope may not see. */
  #lowestWithInherited(path: DataPath): number {
    const { path: leaf, base } = this.top.find(withoutInner(this.top, path));
    if (!base || leaf.length === path.length || this.#partsIn(this.top.below, leaf).length) return -1;
    const [overriding, inherited] = [leaf, base.path].map((at) =>
      this.scopes.map(({ admitted }) => this.#partsIn(admitted, at).length > 0),
    ) as [boolean[], boolean[]];
    return overriding.includes(true) ? overriding.indexOf(true) : inherited.lastIndexOf(true);
  }

  #needsRest(path: DataPath): boolean {
    const schema = schemaAt(this.top.shape, path);
    if (!schema || this.#isDeclaredSection(path)) return false;
    const key = this.top.find(withoutInner(this.top, path));
    const preset = key.takesSection ? undefined : valueAt(Spot.of(key).preset, path.slice(key.path.length));
    return !fits(schema, {}) || Object.keys((preset ?? {}) as Data).length > 0;
  }

  #isDeclaredSection(path: DataPath): boolean {
    const key = this.top.find(path);
    return key.isDeclared && key.section !== undefined;
  }

  #partsIn(layers: Layers, path: DataPath): Located[] {
    return layers.flatMap((layer) => partAt(layer, this.top.shape, path) ?? []);
  }
}
