// What `share` and `mirror` say to each other. The two may be of different releases, so the envelope and
// the type "hello" never change, and a change of anything else that the other side relies on raises `VERSION`.

import type { Issue } from "../data/errors";
import type { DataPath, Path } from "../data/path";
import type { FormItem } from "../generate/form-item";

export const VERSION = 1;

export type Side = "owner" | "mirror";

/** Tells our messages from others on the same port. */
export interface Envelope {
  /** Who sent it. */
  readonly conftree: Side;
  readonly version: number;
  readonly type: string;
}

/** Why a value does not cross. It is `missing` if a `partial` store lacks it. */
export type Reason = "secret" | "uncloneable" | "missing";

/** What a mirror gets of a leaf's value. */
export interface Content {
  readonly value: unknown;
  /** The keys that were taken out of it. The empty path is all of it. */
  readonly withheld: readonly (readonly [path: DataPath, reason: Reason])[];
}

/** A node's own marks. Those of a category's children count for it too. */
export interface Marks {
  readonly modified: boolean;
  readonly locked: boolean;
}

export interface LeafPatch extends Marks {
  readonly kind: "value";
  /** Absent if only the marks have changed. */
  readonly content?: Content;
}

export interface CategoryPatch extends Marks {
  readonly kind: "category";
  /** What a name is that no child has. */
  readonly others: "unknown" | "absent" | "secret";
  /** The keys beside this category that an entry reads while it does not exist. */
  readonly inherits: readonly string[];
  /** The children that have changed. `null` removes one, and a new one goes last. */
  readonly children: readonly (readonly [name: string, patch: Patch | null])[];
  /** The names of all children, if their order is then wrong. */
  readonly order?: readonly string[];
}

/** What has changed at and beneath a node. For a node that is new to a mirror, that is all of it. */
export type Patch = LeafPatch | CategoryPatch;

/** A `state` or a `reply` has the `id` of the message that it answers. */
export type OwnerMessage =
  /** The owner now listens, and may have missed a `hello`. */
  | { readonly type: "ready" }
  | { readonly type: "state"; readonly id: number; readonly patch: Patch; readonly writable: boolean }
  | { readonly type: "update"; readonly patch: Patch }
  | {
      readonly type: "reply";
      readonly id: number;
      readonly issues: readonly Issue[];
      readonly items?: FormItem[];
    }
  | { readonly type: "bye" };

export type WriteRequest =
  | { readonly type: "set"; readonly path: DataPath; readonly value?: unknown }
  | { readonly type: "reset"; readonly path: DataPath };

/** What a mirror awaits a `reply` to. That to `describe` has `items`. */
export type Question = WriteRequest | { readonly type: "describe"; readonly path: Path };

/** A `bye` has the `id` of its mirror's `hello`. schemas/share.ts checks these. */
export type MirrorMessage = { readonly id: number } & (
  | { readonly type: "hello" }
  | { readonly type: "bye" }
  | Question
);

export function otherVersion(other: Side, version: unknown): Issue {
  const spoken = typeof version === "number" ? version : "unknown";
  const message = `the ${other} uses protocol ${spoken}, and this side ${VERSION}; use one release of conftree for both`;
  return { code: "version", path: [], message };
}
