// The settings as one request sees them: for one operator, and through the scope that they have chosen, if any.

import type { Edit } from "../change/edits";
import { Key } from "../change/key";
import { fail } from "../data/errors";
import { quote } from "../data/path";
import type { Catalog } from "../flags/catalog";
import type { Postgres } from "../postgres/postgres";
import {
  type ApplyOptions,
  apply,
  type Changeable,
  type Onlooker,
  type Plan,
  plan,
} from "../settings/changes";
import { planAcross } from "../settings/scopes/across";
import { asIfSaved } from "../settings/scopes/recipe";
import type { ScopeLayer } from "../settings/scopes/scope-layer";
import type { Scopes } from "../settings/scopes/scopes";
import type { SettingsStorage } from "../settings/storage";
import type { CategoryNode } from "../tree/category";
import type { Permission } from "./permission";
import type { Subject } from "./subject";

/** A layer whose storage keeps a history and lists instances. */
export interface Recorded {
  readonly layer: Changeable;
  readonly storage: Postgres;
}

function recordedOf(layer: Changeable, storage: SettingsStorage): Recorded[] {
  return "history" in storage && storage.goBack ? [{ layer, storage: storage as Postgres }] : [];
}

export class View {
  readonly root: CategoryNode;
  /** The one that was chosen. */
  readonly scope: ScopeLayer | undefined;
  readonly #scopes: Scopes | undefined;
  /** `undefined` where each write finds its own scope. */
  readonly #layer: Changeable | undefined;
  #top: Key | undefined;

  constructor(
    readonly subject: Subject,
    readonly permission: Permission,
    scope: string | undefined,
  ) {
    const { root, saved } = subject;
    this.root = root;
    this.#scopes = "layers" in saved ? saved : undefined;
    this.scope = this.scopes.find(({ name }) => name === scope);
    this.#layer = "layers" in saved ? this.scope : saved;
    if (scope !== undefined && !this.scope) fail("scope", `there is no scope ${quote(scope)} with a storage`);
  }

  get scopes(): readonly ScopeLayer[] {
    return this.#scopes?.layers ?? [];
  }

  /** What the schema and the layers below say of each key. */
  get top(): Key {
    this.#top ??= new Key(this.#layer?.target ?? (this.#scopes as Scopes).targetFor([]));
    return this.#top;
  }

  /** Without a chosen scope, it is the first that has a history. */
  get recorded(): Recorded | undefined {
    const { saved } = this.subject;
    if (!("layers" in saved)) return recordedOf(saved, saved.storage)[0];
    return (this.scope ? [this.scope] : saved.layers).flatMap((layer) => recordedOf(layer, layer.given))[0];
  }

  needRecorded(): Recorded {
    return this.recorded ?? fail("usage", "this storage keeps no history");
  }

  /** Whether the tree may show something else than the chosen scope has. */
  get hasHigherScopes(): boolean {
    return this.scope !== undefined && this.scope !== this.scopes.at(-1);
  }

  /** Runs `look` while the tree shows no scope above the chosen one. */
  reading<T>(look: (catalog: () => Catalog | undefined) => T): T {
    const { subject, scope } = this;
    if (!scope || !this.hasHigherScopes) return look(() => subject.catalog);
    const layers = this.scopes.filter(({ rank }) => rank <= scope.rank).flatMap(({ shown }) => shown ?? []);
    return asIfSaved(this.#scopes as Scopes, layers, () => look(() => subject.freshCatalog()));
  }

  plan(edits: readonly Edit[], options: ApplyOptions, onlooker: Onlooker): Promise<Plan> {
    return this.#layer
      ? plan(this.#layer, edits, options, onlooker)
      : planAcross(this.#scopes as Scopes, edits, options, onlooker);
  }

  apply(edits: readonly Edit[], options: ApplyOptions): Promise<void> {
    return this.#layer ? apply(this.#layer, edits, options) : this.subject.saved.apply(edits, options);
  }
}
