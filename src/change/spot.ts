// The same as key.ts, for a place inside a leaf's value.

import type { z } from "zod";
import { childOf, type Located, type Place, plain, type Route } from "../data/located";
import type { DataPath } from "../data/path";
import { asJsonData, equal, jsonForm, own } from "../data/values";
import { read } from "../read/read";
import { type Lent, scratch } from "../read/reading";
import { readValue, type Validated, type Validation } from "../read/validate";
import { defaultInput } from "../schema/defaults";
import { describe, isUntyped } from "../schema/describe";
import { holdsSecret, transforms } from "../schema/inside";
import { memberOf, membersOf, schemaAt } from "../schema/members";
import { Secrecy } from "../schema/secrecy";
import { anything, isSchema } from "../schema/shape";
import { referencingIn } from "../store/load/referencing";
import { readsAsValid, reread } from "../store/load/reread";
import { find } from "../tree/lookup";
import type { TreeNode } from "../tree/node";
import { isSecret, secrecyOf } from "../tree/secrets";
import type { Slot } from "../tree/slot";
import { inputIn } from "../tree/snapshot";
import { derivedSlotOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { reachForWrite } from "../tree/write/inner-write";
import type { Key } from "./key";
import { type LentSecret, secretsIn } from "./lent-secrets";

/** The value of a leaf, or a part of it. */
export class Spot {
  private constructor(
    private readonly leaf: Leaf,
    readonly path: DataPath,
    readonly schema: z.ZodType,
    /** Whether an object that is stored here merges with the one below. */
    readonly merges: boolean,
    private readonly parent?: Spot,
  ) {}

  /** For an override, `inherited` gives what shows without it. */
  static of(key: Key, inherited?: () => unknown): Spot {
    const leaf = new Leaf(key, inherited);
    return new Spot(leaf, key.path, leaf.schema, key.around.place.merges === true);
  }

  get place(): Place {
    return this.leaf.key.around.place;
  }

  get isWholeLeaf(): boolean {
    return !this.parent;
  }

  /** Whether it is a key that data names, as in a record. */
  get isEntry(): boolean {
    return this.parent ? !this.parent.declares(this.path.at(-1) as string) : this.leaf.key.isEntry;
  }

  /** What the layers below have here, merged. */
  get below(): Located | undefined {
    return this.parent ? childOf(this.parent.below, this.path.at(-1) as string) : this.leaf.lent.value;
  }

  /** Whether `below` shows while nothing is stored here. */
  get showsBelow(): boolean {
    return this.merges || !this.parent;
  }

  /** What stands here while no layer has anything. */
  get preset(): unknown {
    return jsonForm(this.parent ? defaultInput(this.schema) : (this.leaf.inherited ?? this.leaf.preset)());
  }

  /** What the leaf has here while this layer has nothing for it. */
  get fallback(): unknown {
    if (this.parent) return own(this.parent.fallback, this.path.at(-1) as string);
    return this.below ? jsonForm(plain(this.below)) : this.preset;
  }

  /** Whether what shows while nothing is stored is a secret that `derived` has made. No layer could lend that. */
  get showsDerivedSecret(): boolean {
    return (
      !this.parent && describe(this.schema).marks.derive !== undefined && this.secrecy.any && !this.below
    );
  }

  get secrecy(): Secrecy {
    return this.parent ? this.parent.secrecy.at(this.path.at(-1) as string) : this.leaf.secrecy;
  }

  /** Whether a value that is set whole here would take in keys or items from below, unless it is marked. */
  get needsMark(): boolean {
    if (!this.merges) return false;
    const { below, leaf } = this;
    if (below) return below.kind === "map" || (below.kind === "list" && this.appends);
    // A writer without sources cannot tell what its readers have, and half of another segment would change a flag.
    const isSegment = this.parent
      ? describe(leaf.schema).marks.exact
      : leaf.key.around.isValue?.(leaf.key.path);
    return isSegment === true && !leaf.key.around.below.length;
  }

  get appends(): boolean {
    return this.merges && describe(this.schema).marks.append === true;
  }

  declares(name: string | number): boolean {
    return own(membersOf(this.schema), name) !== undefined;
  }

  /** Whether this release can read a key here. One that it cannot may be a newer release's. */
  knows(name: string): boolean {
    return memberOf(this.schema, name) !== undefined || !Object.keys(membersOf(this.schema)).length;
  }

  /** The place of one part of what is stored here. */
  at(name: string | number, stored?: Located): Spot {
    const merges = stored?.kind === "map" && (stored.below ? stored.below !== "replace" : this.merges);
    return new Spot(this.leaf, [...this.path, name], schemaAt(this.schema, [name]) ?? anything, merges, this);
  }

  /** Where a layer below has this value as a secret, if one does. It may be elsewhere, as when an item or an entry has moved. */
  lenderOf(value: unknown): Route | undefined {
    const lenders = this.leaf.secrets.filter((secret) => equal(secret.value, value));
    const isLike = ({ path }: LentSecret): boolean =>
      this.secrecy.all ||
      path.at(-1) === this.path.at(-1) ||
      (this.isEntry && equal(path.slice(0, -1), this.path.slice(0, -1)));
    return (lenders.find(({ path }) => equal(path, this.path)) ?? lenders.find(isLike))?.route;
  }

  /** The values that the layers below have as secrets in this leaf. */
  get lentSecrets(): unknown[] {
    return this.leaf.secrets.map(({ value }) => value);
  }

  /** What a load makes of this layer's having `stored` here. */
  read(stored: Located | undefined): Validated {
    const [node, layers, validation] = [stored && this.#node, this.#layers(stored), this.#validation(stored)];
    return node ? reread(node, layers, validation) : readValue(this.schema, layers, validation);
  }

  /** Whether that is no invalid value. */
  accepts(stored: Located): boolean {
    const node = this.#node;
    if (node) return readsAsValid(node, this.#layers(stored), this.#validation(stored));
    return this.read(stored).status !== "invalid";
  }

  /** That value as a draft shows it; `undefined` if it is invalid. */
  view(stored: Located | undefined): unknown {
    const read = this.read(stored);
    if (read.status === "unset") return this.preset;
    return read.status === "valid" ? asJsonData(draftOf(this.schema, read)) : undefined;
  }

  /** That value before it is validated. */
  input(stored: Located | undefined): unknown {
    const data = read(this.schema, this.#layers(stored), this.path, { ...scratch(), lent: this.leaf.lent });
    return data ? jsonForm(plain(data)) : this.preset;
  }

  /** For a whole leaf that the tree has: its node. */
  get #node(): ValueNode | undefined {
    const node = this.parent ? undefined : find(this.leaf.key.around.root, this.path);
    return node?.kind === "value" && node.schema === this.schema ? node : undefined;
  }

  #validation(stored: Located | undefined): Validation {
    return { path: this.path, secret: true, lent: stored?.borrows ? this.leaf.lent : undefined };
  }

  #layers(stored: Located | undefined): Located[] {
    return [(stored ? this.merges : this.showsBelow) ? this.below : undefined, stored].filter(
      (layer) => layer !== undefined,
    );
  }
}

/** What a draft shows of a slot. */
export function draftOf(schema: z.ZodType, slot: Pick<Slot, "input" | "value">): unknown {
  return transforms(schema) ? slot.input : slot.value;
}

/** The leaf of a key, if it holds a secret that its schema does not tell. */
function secretAt({ around, path }: Key): TreeNode | undefined {
  const node = find(around.root, path);
  return node?.kind === "value" && isSecret(node) && !holdsSecret(node.schema) ? node : undefined;
}

/** What the spots of one leaf share. Each is worked out when it is first needed, which for a single value is never. */
class Leaf {
  readonly schema: z.ZodType;
  #lent: Lent | undefined;
  #secrecy: Secrecy | undefined;
  #secrets: LentSecret[] | undefined;

  constructor(
    readonly key: Key,
    readonly inherited: (() => unknown) | undefined,
  ) {
    this.schema = isSchema(key.shape) ? key.shape : anything;
  }

  /** A section's default gives those of its leaves, so it is the tree that knows. */
  readonly preset = (): unknown => {
    const { around, path } = this.key;
    const node = isUntyped(this.schema)
      ? find(around.root, path)
      : reachForWrite(around.root, path, null).node;
    return node?.kind === "value" ? inputIn(node, derivedSlotOf(node)) : undefined;
  };

  get lent(): Lent {
    if (!this.#lent) {
      const { around, below, path } = this.key;
      const layers = referencingIn(below)?.filled(around.root, path, this.schema, below) ?? below;
      this.#lent = { depth: path.length, value: read(this.schema, layers, path, scratch(), this.preset) };
    }
    return this.#lent;
  }

  get secrecy(): Secrecy {
    if (!this.#secrecy) {
      const { around, path, base } = this.key;
      const node = find(around.root, path) ?? (base && secretAt(base));
      this.#secrecy =
        node?.kind === "value"
          ? secrecyOf(node)
          : new Secrecy([this.schema], around.isSecret?.(path) ? [[]] : []);
    }
    return this.#secrecy;
  }

  get secrets(): readonly LentSecret[] {
    this.#secrets ??= secretsIn(this.lent.value, this.key.path, this.secrecy);
    return this.#secrets;
  }
}
