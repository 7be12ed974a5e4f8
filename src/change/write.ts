import type { Located } from "../data/located";
import type { DataPath, Path } from "../data/path";
import type { Rename } from "../schema/section";

/** One thing to do to a layer. Its values are in stored form, which is JSON data. */
export interface Write {
  /**
   * - `set`: a section takes the keys that `value` names, and anything else becomes `value` as a whole.
   * - `reset`: what lies below shows again. The keys of a newer release stay.
   * - `draft`: only the parts in which `value` differs from what its writer saw are changed.
   * - `undo`: another write is taken back, as far as it still stands.
   * - `replace`: whatever is at the path gives way to `value`, as in a text editor.
   * - `restore`: `value` becomes the whole layer, but for the secrets that it lacks.
   * - `patch`: the layer gets a `patch`, wherever it still holds what that starts from.
   */
  readonly kind: "set" | "reset" | "draft" | "undo" | "replace" | "restore" | "patch";
  /** It may go on into a leaf's value. */
  readonly path: DataPath;
  readonly value?: unknown;
  /** The entry that it changes, and does not add. If that is gone, the write is refused. */
  readonly entry?: Path | undefined;
  /** For a write that a tree has made, and shows already. */
  readonly view?: View;
  readonly undoes?: Write | undefined;
  readonly patch?: Patch;
  /** The former paths that it kept in step when it was last applied. Its undo fills those again. */
  formers?: ReadonlyMap<Rename, DataPath>;
  /** What its leaf held before and after it was last applied. It `reveals` if that is a value from YAML's `<<`. */
  receipt?: {
    readonly before: Located | undefined;
    readonly after: Located | undefined;
    readonly reveals?: boolean;
  };
}

/** The parts in which two states of a layer differ. */
export interface Patch {
  readonly from: Located | undefined;
  readonly to: Located | undefined;
  /** The leaves that `to` is known to have an invalid value for. */
  readonly invalid?: readonly DataPath[];
}

/** A leaf's whole value as its writer had it. */
export interface View {
  readonly before: unknown;
  /** `before` as the tree had it, and not in stored form. It costs nothing, and tells as well which parts there were. */
  readonly seen?: unknown;
  readonly after: unknown;
  /** `after` as it was given, without the defaults that its schema fills in. `undefined` if nothing is written. */
  readonly value: unknown;
}
