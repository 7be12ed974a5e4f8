// The read stage of a load: it decides what each leaf is to hold. Where a tolerated layer has an invalid
// value, that is the last good one, or else that of the other layers. hold-back.ts does the same for
// values that are valid alone, but not together.

import type { Issue } from "../../data/errors";
import type { Located } from "../../data/located";
import { formatPath } from "../../data/path";
import { holdsFormula } from "../../data/reference";
import { equalInOrder } from "../../data/values";
import { mergingMaps } from "../../read/merge-rules";
import { withoutMarks } from "../../read/reading";
import type { Validated } from "../../read/validate";
import { appMessageForMissing } from "../../schema/locale";
import { masked } from "../../tree/secrets";
import { ABSENT, pinned, type Slot } from "../../tree/slot";
import { baseOf, isRequired, writtenOf } from "../../tree/state";
import type { Assignment } from "../../tree/write/edits";
import { categoryUpdate, entryUpdate, isReplacing, orderUpdate, toleranceOfEntry } from "./entry-update";
import type { LoadIssue } from "./issues";
import { LoadedSlot, type LoadRecord, whereaboutsIn } from "./record";
import type { SlotLayers } from "./referencing";
import { type Role, roleLayers, type Tolerance } from "./stack";
import type { FollowsSaved, LeafTarget, Target } from "./targets";
import type { Update } from "./update";

export interface Circumstances {
  readonly previous: LoadRecord | undefined;
  readonly followsSaved: FollowsSaved;
  /** Reads and validates some layers of a leaf. */
  check(
    target: LeafTarget,
    layers: readonly Located[],
    last: Slot | undefined,
    tolerate: Tolerance,
  ): Validated;
  /** For a `partial` store: the slot of a leaf whose required keys are missing. */
  lacking?(issues: readonly Issue[], input?: unknown): Slot;
  /** For layers that have a formula: the slot that the transaction will work out. */
  pending?(given: SlotLayers, last: Slot | undefined): Slot | undefined;
}

export function fallBack(target: Target, circumstances: Circumstances): Update {
  const update = updateFor(target, circumstances);
  const rank = target.stack.saved.at(-1)?.place.attachment?.rank;
  return rank ? { ...update, rank } : update;
}

function updateFor(target: Target, circumstances: Circumstances): Update {
  if (target.kind === "leaf") return new LeafDecision(target, circumstances).update();
  if (target.kind === "entry") return entryUpdate(target, circumstances.previous);
  if (target.order) return orderUpdate(target);
  return categoryUpdate(target, circumstances.followsSaved);
}

class LeafDecision {
  private readonly issues: LoadIssue[] = [];
  private hasFailed = false;
  private unusable = false;

  constructor(
    private readonly target: LeafTarget,
    private readonly circumstances: Circumstances,
  ) {}

  update(): Update {
    const { target, issues } = this;
    const { leaf } = target;
    const written = this.circumstances.followsSaved(leaf) ? this.slotFor("saved") : writtenOf(leaf);
    const base =
      this.slotFor("locked") ?? (written && this.isCompletedBySaved() ? undefined : this.slotFor("sources"));
    if (this.hasFailed) return { target, edits: [], issues };
    const edit = { leaf, base, written };
    const fallback = this.fallbackFor(edit);
    const { unusable } = this;
    if (hasValue(edit)) return { target, edits: [edit], issues, fallback, unusable };
    const tolerate = target.within ? toleranceOfEntry(target.within) : fallback?.tolerate;
    const entry = tolerate && target.within;
    const missing = appMessageForMissing(leaf.schema) ?? "required";
    const message = entry ? `${missing}, so ${formatPath(entry.path)} is left out` : missing;
    const issue: Issue = { code: "required", path: target.path, message };
    issues.push({ node: leaf, path: target.path, issue, tolerate, cost: "nothing" });
    const lacking = !tolerate && this.circumstances.lacking?.([issue]);
    if (lacking) return { target, edits: [{ ...edit, base: lacking }], issues, unusable };
    return { target, edits: fallback?.edits() ?? [], issues, spoilsEntry: Boolean(entry), unusable };
  }

  /** Whether the sources have only a part of a value, as they may where the saved layer merges with them. */
  private isCompletedBySaved(): boolean {
    const { target, circumstances } = this;
    const { sources, saved } = target.stack;
    if (this.unusable || !saved.at(-1)?.place.merges || !mergingMaps(sources).length) return false;
    // One with a formula is judged only while it shows.
    if (sources.some(holdsFormula)) return false;
    return circumstances.check(target, sources, this.last("sources"), undefined).status === "invalid";
  }

  /** The slot that a role gave the leaf in the load before. */
  private last(role: Role): Slot | undefined {
    const { leaf } = this.target;
    if (role === "saved") return writtenOf(leaf);
    const base = baseOf(leaf);
    return base === ABSENT || (role === "locked") !== (base?.locked === true) ? undefined : base;
  }

  /** One tolerated layer makes the whole value tolerated. So does the loss of a value that came from one. A strict one on top does not. */
  private tolerance(role: Role): Tolerance {
    const layers = roleLayers(this.target.stack, role);
    const stated = layers.findLast(({ place }) => place.tolerate)?.place.tolerate;
    if (role === "saved") return stated ?? "warning";
    if (layers.at(-1)?.place.offer) return undefined;
    return layers.length ? stated : this.last(role)?.tolerate;
  }

  private slotFor(role: Role): Slot | undefined {
    const layers = roleLayers(this.target.stack, role);
    if (!layers.length) return undefined;
    const tolerate = this.tolerance(role);
    const pending = this.circumstances.pending?.(
      { leaf: this.target.leaf, role, layers, tolerate },
      this.last(role),
    );
    if (pending) return pending;
    const result = this.check(layers, this.last(role), tolerate);
    if (result.status === "valid")
      return this.lacking(result.lacks, result.input) ?? LoadedSlot.of(this.target.leaf, role, result);
    const { leaf, stack } = this.target;
    // A `null` has removed the sources' value.
    if (
      result.status === "unset" &&
      role === "saved" &&
      stack.sources.length &&
      layers.length > stack.saved.length
    )
      return LoadedSlot.of(leaf, role, { input: undefined, value: leaf.default });
    if (role === "saved") this.unusable = true;
    return result.status === "invalid" && tolerate ? this.lastGood(role, result.issues) : undefined;
  }

  /** Half a value has not been through its schema, so a `partial` store shows none of it. */
  private lacking(lacks: readonly Issue[] | undefined, input?: unknown): Slot | undefined {
    const { leaf: node, path } = this.target;
    if (!lacks || !this.circumstances.lacking) return undefined;
    const issue: Issue = { code: "required", path, message: "required" };
    this.issues.push({ node, path, issue, tolerate: undefined, cost: "nothing" });
    return this.circumstances.lacking(
      lacks.map((lack) => masked(node, path, lack)),
      input,
    );
  }

  private check(layers: readonly Located[], last: Slot | undefined, tolerate: Tolerance): Validated {
    const { leaf: node, path } = this.target;
    const result = this.circumstances.check(this.target, layers, last, tolerate);
    for (const warning of result.warnings) {
      const issue = masked(node, path, withoutMarks(warning));
      this.issues.push(
        warning.caught
          ? { node, path, issue, tolerate: "warning", cost: "nothing" }
          : { node, path, issue, tolerate, cost: "key" },
      );
    }
    if (result.status !== "invalid") return result;
    for (const issue of result.issues)
      this.issues.push({ node, path, issue: masked(node, path, issue), tolerate, cost: "value" });
    this.hasFailed ||= !tolerate;
    return result;
  }

  /** What a role gives while a tolerated layer is at fault: its last good value, or else its other layers'. */
  private lastGood(role: Role, faults: readonly Issue[] = []): Slot | undefined {
    if (role === "saved") return this.lastGoodSaved(this.target.stack.saved, faults);
    const last = this.last(role);
    if (last?.tolerate) return this.circumstances.previous?.pin(last);
    const others = this.target.stack[role].filter(({ place }) => !place.tolerate);
    return (
      this.pendingFor(role, others) ?? this.slotOf(role, others, this.check(others, undefined, undefined))
    );
  }

  /** A scope that is at fault costs only its own value. Without `faults`, that is the highest. */
  private lastGoodSaved(saved: readonly Located[], faults: readonly Issue[]): Slot | undefined {
    const last = this.circumstances.previous?.pin(this.last("saved"));
    const scope = faults.find(({ origin }) => origin?.scope)?.origin?.scope ?? saved.at(-1)?.place.scope;
    const others = saved.filter(({ place }) => place.scope !== scope);
    if (standsIn(last, scope, others, faults.length > 0)) return last;
    if (!others.length) return undefined;
    const layers = roleLayers({ ...this.target.stack, saved: others }, "saved");
    const pending = this.pendingFor("saved", layers, this.tolerance("saved"));
    if (pending) return pending;
    const result = this.check(layers, undefined, this.tolerance("saved"));
    if (result.status === "invalid") return this.lastGoodSaved(others, result.issues);
    return this.slotOf("saved", others, result);
  }

  private pendingFor(role: Role, layers: readonly Located[], tolerate?: Tolerance): Slot | undefined {
    return this.circumstances.pending?.(
      { leaf: this.target.leaf, role, layers, tolerate, isSubset: true },
      undefined,
    );
  }

  /** The slot that some of a role's layers give. */
  private slotOf(role: Role, layers: readonly Located[], result: Validated): Slot | undefined {
    if (result.status !== "valid") return undefined;
    const { leaf, path, stack } = this.target;
    return pinned(
      { input: result.input, value: result.value, locked: role === "locked" },
      whereaboutsIn(leaf, path, { ...stack, [role]: layers }, role),
    );
  }

  /** Only a change that a tolerated layer has made can be held back. */
  private fallbackFor(edit: Assignment): Update["fallback"] {
    const role = changedRole(edit);
    const tolerate = role && this.tolerance(role);
    if (!role || !tolerate || this.mustStayWithEntry(edit, role)) return undefined;
    const slot = role === "saved" ? "written" : "base";
    return { tolerate, edits: () => [{ ...edit, [slot]: this.lastGood(role) }] };
  }

  /** A part of an arriving entry has no last good value, so it may be all that a required leaf has. */
  private mustStayWithEntry({ leaf, base }: Assignment, role: Role): boolean {
    const { within, stack } = this.target;
    if (!within?.arriving) return false;
    if (isReplacing(within)) return true;
    const hasOther =
      role === "saved" ? base !== undefined : stack.sources.some(({ place }) => !place.tolerate);
    return isRequired(leaf) && !hasOther;
  }
}

/** Whether a last good value may go on showing while `scope` is at fault, and `others` have something too. */
function standsIn(
  last: Slot | undefined,
  scope: string | undefined,
  others: readonly Located[],
  isInvalid: boolean,
): boolean {
  const { place, kind } = last?.from ?? {};
  if (!place?.attachment) return scope === undefined;
  if (!place.attachment.isCurrent || others.some((layer) => layer.place.scope === place.scope)) return false;
  // An object was merged with the other scopes' keys, which must go on changing.
  return !(isInvalid && kind === "map" && others.length > 0);
}

export function hasValue({ leaf, base, written }: Assignment): boolean {
  return base !== undefined || written !== undefined || !isRequired(leaf);
}

/** The role whose value an edit changes. A policy's is never held back. */
function changedRole({ leaf, base, written }: Assignment): Role | undefined {
  if (!equalInOrder(written?.input, writtenOf(leaf)?.input)) return "saved";
  return base?.locked || equalInOrder(base?.input, baseOf(leaf)?.input) ? undefined : "sources";
}
