import type { z } from "zod";
import { attemptAll, type Issue } from "../data/errors";
import { type Located, locate } from "../data/located";
import type { Path } from "../data/path";
import type { Memory } from "./memory";
import type { StoreState } from "./state";
import type { Steps } from "./steps";

/** A key that the store can hold. */
export interface Field {
  /** The key's path from the root. */
  readonly path: Path;
  /** Whether it holds other keys, or a value. */
  readonly kind: "category" | "value";
  /** Its schema, or `z.unknown()` where none is declared. */
  readonly schema: z.ZodType;
  /** `"data"` if only a lower layer has it, `"part"` inside a leaf's object, and `"former"` for a path that a key once had. */
  readonly status: "declared" | "data" | "part" | "former";
  /** The variable that the schema names for it. */
  readonly env?: string;
  /** @internal No variable may set it, by `env: false` on it or above it. */
  readonly barsVariables?: boolean;
  /** @internal What the schema declares for it, also if that is a plain object. */
  readonly shape?: unknown;
  /** @internal What the lower layers have for it. */
  readonly layers?: readonly Located[];
}

/**
 * Starts watching, calls `changed` when a new load may differ, and returns the function that stops. After
 * `failed`, it is stopped and soon started again. Without an error, that happens quietly.
 */
export type Watch = (changed: () => void, failed: (error?: unknown) => void) => () => void;

/** Why a store loads: it is opening, `reload` was called, a watch saw a change, or something has failed. */
export type LoadCause = "open" | "call" | "change" | "retry";

/** What our own sources may know of the store that is loading. */
export interface Loading {
  /** The same for all of a store's loads. */
  readonly store: StoreState;
  /** The one that is being read, which may be a wrapper around the one that asks. */
  readonly source: Source;
  readonly cause: LoadCause;
  readonly isWatching: boolean;
  /** The load must end without waiting, as for `openSettingsSync`. */
  readonly isSync: boolean;
  /** The source is read as a storage of settings. */
  readonly isStorage: boolean;
}

/** What a store offers a source while it loads. */
export interface SourceContext {
  /** Whether the root takes keys that nobody declared, as it does without a schema. */
  readonly open: boolean;
  /**
   * Every known key, parents first, counting those of lower sources and of the given layers. Sources of
   * flat names, such as variables, match against these.
   */
  fields(own?: Layers): readonly Field[];
  /** Sends an issue to `onWarning`. */
  warn(issue: Issue): void;
  /**
   * With `watch: true`, keeps one watch running for `key` until a load no longer asks for it. Call it
   * before reading, so that no change slips in between.
   */
  watch(key: unknown, start: Watch): void;
  /** @internal Fails the load for one value. Throwing would drop the source's layers, and hide their issues. */
  refuse?(issue: Issue): void;
  /** @internal The schema of those keys. */
  readonly rest?: z.ZodType | undefined;
  /** @internal What the schema declares for the root. */
  readonly shape?: unknown;
  /** @internal Warns that a file is passed over, unless another source turns out to read it. */
  passOver?(path: string, issue: Issue): void;
  /** @internal */
  readonly loading?: Loading;
  /** @internal Only a `steady` source gets one. */
  readonly memory?: Memory | undefined;
  /** @internal What the `.env` files of this load have set so far, for later files to interpolate. */
  readonly dotenv?: Map<string, Located> | undefined;
  /** @internal Shared by the sources of one load. The first that needs a step sets it. */
  readonly finishing?: { step?: Finishing } | undefined;
}

/** What a load does to its sources' layers once it has read them all. */
export interface Finishing {
  finish(layers: Layers): Steps<Layers>;
}

/** A source's data, low to high. `locate` makes a layer from plain data. */
export type Layers = readonly Located[];

/** How far a remote source has got. */
export interface Progress {
  readonly revision: string | number | undefined;
  /** When its service last answered, by `Date.now()`. */
  readonly lastRead: number | undefined;
}

/** Where data comes from. `Source<Layers>` is one that never has to wait. */
export interface Source<Result extends Layers | Promise<Layers> = Layers | Promise<Layers>> {
  /** Names the source in errors that it does not place itself. */
  readonly name: string;
  /** Whether it is out of reach, so that its last data may be old. It is read after each load, and when a watch fails. */
  readonly stale?: boolean;
  /** Called at the start and on every reload. Throws if the source is broken. */
  load(context: SourceContext): Result;
  /** How a missing key could be set here: `"in app.yaml"`, `"as SHOP_PORT"`. */
  hint?(field: Field): string | undefined;
  /** @internal For a source that is in touch with its service between loads too. */
  progress?(): Progress;
  /** @internal The profiles that have a file here. A source that has this obeys its store's `forcedProfiles`. */
  profiles?(): readonly string[];
  /** @internal How its variables are named, if it reads any. */
  readonly naming?: { readonly prefix?: string | undefined; readonly separator?: string | undefined };
}

const STEADY = Symbol("steady");

/**
 * Marks a source of ours, whose layers nobody changes once it has given them. A store keeps those as they
 * are, and knows them again. Any other source's it copies. The mark is on `load`, so a wrapper does not inherit it.
 */
export function steady<S extends Source>(source: S): S {
  Object.assign(source.load, { [STEADY]: true });
  return source;
}

export function isSteady({ load }: Source): boolean {
  return STEADY in load;
}

/** Loads the parts of one source in order. One that fails does not hide the issues of the others. */
export function gatherLayers(parts: readonly ((below: Layers) => Layers)[]): Layers {
  let layers: Layers = [];
  attemptAll(parts, (load) => {
    layers = layers.concat(load(layers));
  });
  return layers;
}

/** A source of plain data. */
export function values(
  data: object,
  {
    name = "values",
  }: {
    /** What `explain` and errors call the source. `"values"` by default. */
    readonly name?: string;
  } = {},
): Source<Layers> {
  return steady({ name, load: () => [locate(data, { source: "values", name })] });
}
