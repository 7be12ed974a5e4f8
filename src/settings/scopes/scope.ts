import { storageOption } from "../../../schemas/options";
import { saveOptions } from "../../../schemas/settings";
import { type Edit, writesFor } from "../../change/edits";
import { patchBetween } from "../../change/patch";
import type { Write } from "../../change/write";
import { fail, refuseFor } from "../../data/errors";
import { type DataPath, type Path, quote } from "../../data/path";
import { frozenCopy } from "../../data/values";
import type { Checked, CheckedList } from "../../schema/path-types";
import type { SHAPE, Shaped } from "../../schema/types";
import { checkOptions } from "../../schema/validate";
import type { Draft, InputAt } from "../../schema/value-types";
import { planText } from "../../store/set-text";
import { checkIsList } from "../../tree/lookup";
import { nodeOrAway } from "../../tree/write/inner-write";
import { type ApplyOptions, apply, goBack, type Plan, plan, restore, stored } from "../changes";
import { flushAll, flushAllSync } from "../flush";
import { authorOf, type SaveOptions, type SettingsStorage } from "../storage";
import { recipeWritesIn } from "./recipe";
import type { ScopeLayer } from "./scope-layer";
import type { Scopes } from "./scopes";
import { write } from "./write";

/** One scope of some settings. Its calls are those of the settings, for that one layer, whether or not a higher one hides it. */
export class Scope<S = unknown> {
  declare readonly [SHAPE]: S;
  readonly #scopes: Scopes;

  /** @internal */
  constructor(
    /** Its key among the `scopes`. */
    readonly name: string,
    scopes: Scopes,
  ) {
    this.#scopes = scopes;
  }

  /** Whether it has a storage, and so can be written. */
  get isAttached(): boolean {
    return this.#scopes.layerOf(this.name) !== undefined;
  }

  /** Gives it another storage, and resolves once that shows. Earlier writes are still saved to the old one. */
  async attach(storage: SettingsStorage): Promise<void> {
    checkOptions(storageOption(), { storage });
    return this.#scopes.swap(this.name, storage);
  }

  /** Takes its storage away, and leaves what is in it. Earlier writes are still saved there. */
  detach(): Promise<void> {
    return this.#scopes.swap(this.name, undefined);
  }

  /** Stores a value here. An invalid one throws and changes nothing. */
  set<const P extends DataPath, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "input">,
    value: NoInfer<InputAt<Own, P>>,
  ): void;
  set(path: DataPath, value: unknown): void {
    this.#edit({ path, value: frozenCopy(value) });
  }

  /** Like `set` for text that a user typed. */
  setText<const P extends DataPath, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "input">,
    text: string,
  ): void;
  setText(path: DataPath, text: string): void {
    const { root, reporter } = this.#scopes.state;
    const { value, plan, warnings } = planText(root, path, text);
    refuseFor(plan.issues);
    this.#edit({ path, value });
    for (const issue of warnings) reporter.warn(issue);
  }

  /** Stores what the recipe changes. Its draft has the values of this scope and of all below it. */
  update<Own>(this: Shaped<Own>, recipe: (draft: Draft<NoInfer<Own>>) => void): void;
  update(recipe: (draft: never) => void): void {
    this.#write(recipeWritesIn(this.#scopes, this.#layer, recipe));
  }

  /** Removes what this scope stores at and beneath a path. */
  reset<const P extends DataPath, Own>(this: Shaped<Own>, ...path: Checked<Own, P, "input">): void;
  reset(...path: DataPath): void {
    this.#edit({ path, reset: true });
  }

  /** Whether this scope stores this value, or any beneath this category. */
  isModified<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isModified(...path: Path): boolean {
    // It throws for a path that cannot be a node's.
    nodeOrAway(this.#scopes.state.root, path);
    const draft = this.#scopes.layerOf(this.name)?.draft();
    if (!draft) return false;
    const before = draft.layer;
    draft.attempt({ kind: "reset", path });
    return patchBetween(draft.top, before, draft.layer) !== undefined;
  }

  /** Resolves once every earlier write to this scope is durable. */
  flush(): Promise<void> {
    return flushAll(this.#scopes.outboxesOf(this.name));
  }

  /** `flush` without `await`. */
  flushSync(): void {
    flushAllSync(this.#scopes.outboxesOf(this.name));
  }

  /** Like `update`, with no other writer of this scope in between. */
  transact<Own>(
    this: Shaped<Own>,
    recipe: (draft: Draft<NoInfer<Own>>) => void,
    options?: SaveOptions,
  ): Promise<void>;
  async transact(recipe: (draft: never) => void, options: SaveOptions = {}): Promise<void> {
    checkOptions(saveOptions(), options);
    const layer = this.#layer;
    return layer.outbox.transact(
      (found) => {
        layer.show(found);
        const writes = recipeWritesIn(this.#scopes, layer, recipe);
        refuseFor(layer.bars(writes));
        return writes;
      },
      authorOf(layer.storage, options),
    );
  }

  /** What some edits of this scope would change in the settings. One that a higher scope hides changes nothing. */
  async plan(edits: readonly Edit[], options: ApplyOptions = {}): Promise<Plan> {
    return plan(this.#layer, edits, options);
  }

  /** Makes all the edits or none. They are durable when it resolves. */
  async apply(edits: readonly Edit[], options: ApplyOptions = {}): Promise<void> {
    return apply(this.#layer, edits, options);
  }

  /** What this scope holds, as JSON data with its `$version`. Its secrets are left out, unless you `reveal` them. */
  stored(
    options: {
      /** Includes the secrets. Off by default. */
      readonly reveal?: boolean;
    } = {},
  ): Record<string, unknown> {
    const layer = this.#scopes.layerOf(this.name);
    return layer ? stored(layer, options) : { $version: this.#scopes.versions.current };
  }

  /** Makes some data all that this scope holds: migrated, validated, all or nothing. */
  async restore(data: unknown, options: SaveOptions = {}): Promise<void> {
    return restore(this.#layer, data, options);
  }

  /** Takes back one save of its storage's history. */
  async revert(revision: number, options: SaveOptions = {}): Promise<void> {
    return goBack(this.#layer, { kind: "revert", revision }, options);
  }

  /** Brings this scope back to how it was after one save of its storage's history. */
  async rollBack(revision: number, options: SaveOptions = {}): Promise<void> {
    return goBack(this.#layer, { kind: "rollBack", revision }, options);
  }

  get #layer(): ScopeLayer {
    return (
      this.#scopes.layerOf(this.name) ??
      fail("scope", `the scope ${quote(this.name)} has no storage; attach one first`)
    );
  }

  #edit(edit: Edit): void {
    checkIsList(edit.path);
    const { writes, issues } = writesFor(this.#scopes.state.root, [{ ...edit, path: [...edit.path] }]);
    refuseFor(issues);
    this.#write(writes);
  }

  #write(writes: Write[]): void {
    const layer = this.#layer;
    if (writes.length) write(this.#scopes, new Map([[layer, writes]]));
  }
}
