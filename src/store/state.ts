// All that a store is, besides its nodes.

import type { Issue } from "../data/errors";
import type { Located } from "../data/located";
import type { Path } from "../data/path";
import type { Validated, Validation } from "../read/validate";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { type Owner, ownerOf, setOwner } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { Health, type Status } from "./health";
import type { UnknownKeys } from "./load/issues";
import type { OwnWrites } from "./load/plan";
import type { LoadRecord } from "./load/record";
import type { Referencing } from "./load/referencing";
import type { Stack } from "./load/stack";
import { type Handlers, Reporter } from "./reporter";
import type { ResolverOptions } from "./resolver";
import type { Layers, Source } from "./source";
import type { Steps } from "./steps";

/** What loading needs of a store's options. */
export interface LoadingOptions extends Handlers, ResolverOptions {
  /** Where values come from, low to high. */
  readonly sources?: readonly Source[];
  readonly unknownKeys?: UnknownKeys;
  readonly watch?: boolean;
  /** The command's profiles, low to high, which take the place of each source's own. */
  readonly forcedProfiles?: readonly string[] | undefined;
  /** Tells the keys that are secrets by something else than the zod schema, such as a JSON Schema. */
  readonly isSecret?: ((path: Path) => boolean) | undefined;
  /**
   * Lets required keys be missing. Reading one throws, unless the load is only to `"inspect"` one file of several.
   * With `"secrets"`, only secrets may be missing, and no resolver or secret manager is asked.
   */
  readonly partial?: boolean | "inspect" | "secrets";
}

/** What the sources of one load have said so far, besides their layers. */
export interface Said {
  readonly issues: Issue[];
  readonly warnings: Issue[];
  isIncomplete?: boolean;
  /** A storage is out of reach, and the load goes ahead without it. */
  isCutOff?: boolean;
}

/** All that settings add to a load. */
export interface SavingHooks {
  readonly storages: readonly Source[];
  /** The sources above them. */
  readonly locked: readonly Source[];
  /** The saved layers, low to high and at the current version. `readOne` adds a storage's failure to what is `said`. */
  read(readOne: (storage: Source, said: Said) => Steps<Layers>, said: Said): Steps<Layers>;
  /** The saved layers of this moment, if they hold this program's pending writes too. */
  readonly shown?: Layers;
  /** Brings a layer of another source to the current version, in memory only. */
  upgradeSource(layer: Located, source: Source, warn: (issue: Issue) => void): Located;
  /** A stack without what its saved layers must not hold. */
  admitted?(stack: Stack, warnings: Issue[]): Stack;
  /** Reads a leaf's stored value, at the cost of what has changed in it. */
  readonly reread: (leaf: ValueNode, layers: readonly Located[], validation: Validation) => Validated;
  /** Runs a load, and tells it of this program's own writes. */
  around(load: (writes: OwnWrites) => void): void;
}

export class StoreState implements Owner {
  readonly reporter: Reporter;
  readonly health = new Health();
  /** The load that the tree shows, or is just taking in. */
  record: LoadRecord | undefined;
  /** Set by settings, before the first load. */
  saved: SavingHooks | undefined;
  /** Set from the first load that has a reference. */
  referencing: Referencing | undefined;
  /** The exposed leaves that were left out as secrets, and warned of. A page is rendered for each request, and once is enough. */
  readonly withheld = new WeakSet<TreeNode>();
  /** What must end with the store. Its `close` waits for them. */
  readonly onClose = new Set<() => unknown>();
  isClosed = false;

  /** `invalidDefaults` fail every load, along with its own issues. */
  constructor(
    readonly root: CategoryNode,
    readonly options: LoadingOptions,
    readonly invalidDefaults: readonly Issue[],
  ) {
    this.reporter = new Reporter(options);
    setOwner(root, this);
  }

  /** Low to high, with the storages among them. */
  get sources(): Source[] {
    const { options, saved } = this;
    return [...(options.sources ?? []), ...(saved ? [...saved.storages, ...saved.locked] : [])];
  }

  status(): Status {
    return this.health.statusOf(this.sources);
  }

  /** `undefined` for a node of a tree that has no sources. */
  static of(node: TreeNode): StoreState | undefined {
    // Nothing else owns a tree.
    return ownerOf(node) as StoreState | undefined;
  }
}
