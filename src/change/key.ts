// A section or a leaf of the layer that is being changed, with all that the schema and the layers below say of it.

import type { Located, Place } from "../data/located";
import type { DataPath, Path } from "../data/path";
import { equal, own } from "../data/values";
import { nested } from "../read/dotted";
import { asSection, gather, mergingMaps } from "../read/merge-rules";
import { isUntyped } from "../schema/describe";
import { memberOf } from "../schema/members";
import { type Section, sectionOf, UNDECLARED } from "../schema/section";
import { isSchema } from "../schema/shape";
import type { CategoryNode } from "../tree/category";
import type { Inheritance } from "../tree/inheritance";
import { sectionFor } from "../tree/state";

/** What lies around a layer. */
export interface Surroundings {
  /** A tree of the schema, for its defaults and its secrets. */
  readonly root: CategoryNode;
  /** `undefined` where only the data gives the shape. */
  readonly shape: unknown;
  /** Low to high. */
  readonly below: readonly Located[];
  /** Those of a policy. */
  readonly above?: readonly Located[];
  /** The place of new values. Its `merges` says whether the layer's objects merge with those below, or replace them. */
  readonly place: Place;
  /** Nothing invalid gives way to a write, unless that is at its very path. */
  readonly keepsInvalid?: boolean;
  /** Older releases read the layer, so what it holds under a key's former path stays, and follows that key. */
  readonly keepsFormer?: boolean | undefined;
  /** Without a schema: whether the object at a path is one value, and no section. */
  isValue?(path: Path): boolean;
  /** Whether a value is a secret by something else than `shape`. */
  isSecret?(path: Path): boolean;
}

/** A layer with its dotted keys at the paths that they spell. */
export function nestedFor({ root }: Pick<Surroundings, "root">, layer: Located): Located {
  return nested(sectionFor(root), layer);
}

/** A section, or one of its keys. */
export class Key {
  readonly section: Section | undefined;
  #children: Map<string, Key> | undefined;
  #layersByName: Map<string, Located[]> | undefined;

  constructor(
    readonly around: Surroundings,
    readonly path: Path = [],
    readonly shape: unknown = around.shape,
    private readonly parent?: Key,
  ) {
    this.section = sectionOf(shape);
  }

  /** Whether the schema names it. */
  get isDeclared(): boolean {
    return !this.parent || own(this.parent.section?.shape, this.path.at(-1) as string) !== undefined;
  }

  /** Whether data names it in a section that takes such keys. Even an empty one means something. */
  get isEntry(): boolean {
    const rest = this.parent?.section?.rest;
    // A former path has the shape of its key.
    return !this.isDeclared && rest !== undefined && this.shape === rest;
  }

  /** For an entry of overrides and all in it: the key that it inherits from. */
  get base(): Key | undefined {
    const { parent } = this;
    return parent?.section?.overrides ? parent.parent : parent?.base?.at(this.path.at(-1) as string);
  }

  /** The code of the overrides around it. */
  get inheritance(): Inheritance | undefined {
    return (this.section?.overrides as Inheritance | undefined) ?? this.parent?.inheritance;
  }

  /** Whether an object here is a section. */
  get takesSection(): boolean {
    if (this.section || !this.parent) return true;
    const isShapeless = !isSchema(this.shape) || (!this.isDeclared && isUntyped(this.shape));
    return isShapeless && !this.around.isValue?.(this.path);
  }

  /** What each layer below has here. */
  get below(): readonly Located[] {
    const { parent } = this;
    if (!parent) return this.around.below;
    const asMap = (layer: Located): Located => asSection(layer, parent.section ?? UNDECLARED) ?? layer;
    parent.#layersByName ??= gather(mergingMaps(parent.below.map(asMap)), {
      shape: parent.section?.shape,
      path: parent.path,
    });
    return parent.#layersByName.get(this.path.at(-1) as string) ?? [];
  }

  at(name: string): Key {
    this.#children ??= new Map();
    const child = this.#children.get(name) ?? this.#childNamed(name);
    this.#children.set(name, child);
    return child;
  }

  find(path: DataPath): Key {
    return path.reduce<Key>((key, name) => key.at(String(name)), this);
  }

  #childNamed(name: string): Key {
    const { around, section } = this;
    const path = [...this.path, name];
    // `null` stands for no shape, since `undefined` would take the default.
    return new Key(
      around,
      path,
      own(section?.shape, name) ?? this.#formerShape(path) ?? section?.rest ?? null,
      this,
    );
  }

  /** What is stored under a key's former name is that key's value, and as secret. */
  #formerShape(path: Path): unknown {
    const { root, shape } = this.around;
    const current = sectionFor(root).renames?.find(([former]) => equal(former, path))?.[1];
    return current?.reduce(memberOf, shape);
  }
}
