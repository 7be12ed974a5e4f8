// A change as data: planning it, applying it, and the whole saved layer as one.

import { saveOptions, storedOptions } from "../../schemas/settings";
import { baseFor, conflictsWith } from "../change/base";
import { checkEdits, type Edit, writesFor } from "../change/edits";
import { LayerDraft } from "../change/layer";
import { type LayerTarget, planWrites, reviewLayers } from "../change/plan";
import type { Review } from "../change/review";
import type { Write } from "../change/write";
import { distinct, fail, type Issue, refuseFor } from "../data/errors";
import { childOf, type Located, locate, plain } from "../data/located";
import { type Data, frozenCopy, isJson, isPlain, jsonForm } from "../data/values";
import { checkOptions } from "../schema/validate";
import type { Layers } from "../store/source";
import { run } from "../store/steps";
import type { CategoryNode } from "../tree/category";
import { find } from "../tree/lookup";
import type { Change } from "../tree/notify";
import { leavesOf } from "../tree/traverse";
import { lockOf } from "../tree/write/policy";
import type { Outbox, SavedLayer } from "./outbox";
import { authorOf, type Return, type SaveOptions, type SettingsStorage } from "./storage";

/** What some edits would do, as JSON data. */
export interface Plan {
  /** The values that would change, as a listener would get them. A secret reads `"[secret]"`. */
  readonly changes: readonly Change[];
  /** Why `apply` would refuse. */
  readonly issues: readonly Issue[];
  /** What is allowed, but may not be meant, such as a misleading flag. */
  readonly warnings: readonly Issue[];
  /** Stands for what is stored at the edits' paths. Give it to `apply`. */
  readonly base: string;
}

/** How edits are applied, or would be. */
export interface ApplyOptions extends SaveOptions {
  /**
   * The `base` of a plan. With it, `apply` rejects with `conflict` if what is stored at the edits' paths has
   * changed since.
   */
  readonly base?: string | undefined;
}

/** Sees a review in the moment that it is made, while its `rehearsal` holds. */
export type Onlooker = (review: Review) => void;

/** One saved layer, as these calls need it. */
export interface Changeable extends SavedLayer {
  readonly outbox: Outbox;
  /** What was stored when it was last shown. */
  readonly seen: Located | undefined;
  /** What it must not hold of some writes, whatever is stored. */
  bars?(writes: readonly Write[]): Issue[];
}

/** Why a storage could not hold some writes. */
export function refusalsOf(saving: Changeable, writes: readonly Write[]): Issue[] {
  const values = writes.map(({ path, value }) => ({ path: path.map(String), value }));
  const message = values.length ? saving.storage.refuse?.(values) : undefined;
  const barred = saving.bars?.(writes) ?? [];
  return message ? [...barred, { code: "unstorable", path: [], message }] : barred;
}

/** The writes for some edits, and all that can be said against them without reading the storage. */
function prepared(saving: Changeable, edits: readonly Edit[]): { writes: Write[]; issues: Issue[] } {
  const { writes, issues } = writesFor(saving.target.root, edits);
  return { writes, issues: [...issues, ...refusalsOf(saving, writes)] };
}

export async function plan(
  saving: Changeable,
  edits: readonly Edit[],
  options: ApplyOptions,
  onlooker?: Onlooker,
): Promise<Plan> {
  checkEdits(edits, options);
  const paths = edits.map(({ path }) => [...path]);
  const { writes, issues } = prepared(saving, edits);
  return saving.outbox.inTurn(async () => {
    const stored = saving.versions.inMemory(await run(saving.loader.readSaved(saving.storage)));
    const { target } = saving;
    const found = new LayerDraft(stored[0], target);
    const conflicts = conflictsWith(options.base, found, paths);
    const base = baseFor(found, paths);
    const planned = planWrites(target, stored, writes);
    onlooker?.(planned);
    const review = await withVerdicts(planned, [{ ...planned, storage: saving.storage, target }], options);
    return planOf(target.root, { writes, issues: [...conflicts, ...issues] }, review, base);
  });
}

/** A draft, and where it would be stored. */
interface Destined {
  readonly draft: LayerDraft;
  readonly storage: SettingsStorage;
  readonly target: LayerTarget;
}

/** A review that found no issue, with what the storages' other readers would say. With `force`, that only warns. */
export async function withVerdicts(
  review: Review,
  drafts: readonly Destined[],
  { force }: SaveOptions,
): Promise<Review> {
  if (review.issues.length) return review;
  const verdicts = await Promise.all(
    drafts.map(({ draft, storage, target }) => storage.verdictOn?.(() => ({ data: draft.data, target }))),
  );
  const issues = verdicts.flatMap((verdict) => verdict?.issues ?? []);
  const warnings = [...verdicts.flatMap((verdict) => verdict?.warnings ?? []), ...review.warnings];
  return force ? { ...review, warnings: [...issues, ...warnings] } : { ...review, issues, warnings };
}

/** A plan as users get it, from some writes, what was known against them, and their review. */
export function planOf(
  root: CategoryNode,
  { writes, issues }: { readonly writes: readonly Write[]; readonly issues: readonly Issue[] },
  review: Review,
  base: string,
): Plan {
  const result: Plan = {
    changes: review.changes,
    issues: distinct([...issues, ...review.issues]),
    warnings: [...hiddenByPolicy(root, writes, issues), ...review.warnings],
    base,
  };
  return jsonForm(result) as Plan;
}

/** A locked value may be reset, but goes on showing. */
function hiddenByPolicy(root: CategoryNode, writes: readonly Write[], issues: readonly Issue[]): Issue[] {
  const reset = writes.flatMap(({ kind, path }) => (kind === "reset" && find(root, path)) || []);
  const locks = [
    ...issues.filter(({ code }) => code === "locked"),
    ...reset.flatMap(leavesOf).flatMap((leaf) => lockOf(leaf)),
  ];
  return locks.map((lock) => ({ ...lock, message: `${lock.message}, which hides what is saved for it` }));
}

export async function apply(
  saving: Changeable,
  edits: readonly Edit[],
  options: ApplyOptions,
): Promise<void> {
  checkEdits(edits, options);
  const [{ base }, paths] = [options, edits.map(({ path }) => [...path])];
  const { writes, issues } = prepared(saving, edits);
  refuseFor(issues);
  const unlessChanged = (stored: Layers): Write[] => {
    // Others' changes are loaded first, or these edits would be held back with one that is refused.
    if (stored[0] !== saving.seen) saving.show(stored);
    if (base !== undefined) refuseFor(conflictsWith(base, new LayerDraft(stored[0], saving.target), paths));
    return writes;
  };
  return saving.outbox.applyInOrder(unlessChanged, authorOf(saving.storage, options));
}

/** Writes that are not yet saved count, as they do for `get`. */
export function stored(
  { target, outbox, versions, seen }: Changeable,
  options: { readonly reveal?: boolean },
): Data {
  checkOptions(storedOptions(), options);
  const draft = outbox.draftOn(seen, target);
  return { $version: versions.current, ...(options.reveal ? draft.data : draft.dataWithoutSecrets()) };
}

export async function restore(saving: Changeable, given: unknown, options: SaveOptions): Promise<void> {
  checkOptions(saveOptions(), options);
  const { outbox, versions, storage } = saving;
  const data = jsonForm(frozenCopy(given));
  if (!isPlain(data) || !isJson(data))
    fail("usage", "restore takes keys and values as JSON data, as stored() gives them");
  const [migrated] = versions
    .inMemory([locate(data, { source: "code", name: "the restored data" })])
    .map(plain) as Data[];
  refuseFor(saving.bars?.([{ kind: "restore", path: [], value: migrated }]) ?? []);
  const writes = ([old]: Layers): Write[] => {
    const $schema = childOf(old, "$schema")?.value;
    return [{ kind: "restore", path: [], value: { $schema, $version: versions.current, ...migrated } }];
  };
  return outbox.applyInOrder(writes, authorOf(storage, options));
}

/** Nothing is saved unless `goesAhead` says so, which sees the review as an `Onlooker` does. */
export async function goBack(
  saving: Changeable,
  { kind, revision }: Pick<Return, "kind" | "revision">,
  options: SaveOptions,
  goesAhead = (_: Review): boolean => true,
): Promise<void> {
  checkOptions(saveOptions(), options);
  const { storage, outbox, versions } = saving;
  const save =
    storage.goBack?.bind(storage) ?? fail("usage", "this storage keeps no history; postgres() does");
  const author = authorOf(storage, options);
  const approve = (found: Layers, returned: Layers): boolean => {
    const before = versions.inMemory(found);
    saving.show(before);
    const review = reviewLayers(saving.target, before, versions.inMemory(returned));
    if (!goesAhead(review)) return false;
    refuseFor(review.issues);
    return true;
  };
  return outbox.inTurn(async () =>
    outbox.show(await save({ kind, revision, author, approve, target: saving.target })),
  );
}
