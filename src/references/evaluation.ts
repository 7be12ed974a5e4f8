// One pass over the slots that a transaction may have outdated. A formula asks for keys as it runs, and each is
// brought up to date before it answers. So no formula runs twice, and none sees a value that is about to change.

import { ConfigError, type Issue } from "../data/errors";
import { allWithin, childOf, isCollection, type Located, placed } from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { Unfilled } from "../data/reference";
import { equalInOrder, isPlain, MAX_NESTING, valueAt } from "../data/values";
import { markOnly } from "../read/below";
import { mergingMaps } from "../read/merge-rules";
import { readValue } from "../read/validate";
import { defaultOf, REQUIRED } from "../schema/defaults";
import { partsInteract } from "../schema/inside";
import { anything, isSchema } from "../schema/shape";
import type { CategoryNode } from "../tree/category";
import { inheritedLeaf, shownChildren, shownLeaf } from "../tree/inheritance";
import { reachInherited } from "../tree/lookup";
import type { TreeNode } from "../tree/node";
import { PENDING, type Slot } from "../tree/slot";
import { inputIn } from "../tree/snapshot";
import { baseOf, isRequired, ownWinner, stateOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import type { Assignment } from "../tree/write/edits";
import { type Evaluate, fill, layersAt, type Site } from "./fill";
import { hideSecretsIn } from "./hide";
import { needsValue, outcomeOf, type Result } from "./outcome";
import { type Answering, NotingScope } from "./scope";
import { derivedLayerOf, FormulaSlot, type Question } from "./slot";

export const FOLLOWS = { kind: "follow" } as const;

const LARGEST = 128 * 2 ** 20;

export class Evaluation implements Answering {
  private readonly current = new Set<Slot>();
  /** The slots that are being worked out, with their layers. */
  private readonly busy = new Map<Slot, readonly Located[]>();
  /** For each leaf: what its formulas have given. */
  private readonly results = new Map<ValueNode | undefined, Map<Located, Result>>();
  /** The formulas that are running, the outermost first. */
  private readonly running: { readonly node: Located; readonly site: Site }[] = [];
  /** Roughly the bytes that they have made. */
  private size = 0;
  private excess: Unfilled | undefined;

  /** All leaves but the `suspects` are up to date. `apply` makes an edit in the transaction. */
  constructor(
    readonly root: CategoryNode,
    private readonly suspects: ReadonlySet<ValueNode> = new Set(),
    private readonly apply?: (edit: Assignment) => void,
  ) {}

  /** Brings one of a leaf's slots up to date. */
  settle(leaf: ValueNode, slot: Slot | undefined): void {
    if (!this.isOutdated(leaf, slot) || this.busy.has(slot)) return;
    this.busy.set(slot, slot.recipe.layers);
    const next = this.holds(slot) ? slot : this.workOut(slot);
    this.busy.delete(slot);
    this.current.add(next);
    if (next === slot) return;
    this.apply?.({ ...stateOf(leaf), [baseOf(leaf) === slot ? "base" : "written"]: next, intent: FOLLOWS });
  }

  private isOutdated(leaf: ValueNode, slot: Slot | undefined): slot is FormulaSlot {
    return slot instanceof FormulaSlot && this.suspects.has(leaf) && !this.current.has(slot);
  }

  siteOf(leaf: ValueNode): Site {
    return { path: leaf.path.slice(this.root.depth), inner: [], shape: leaf.schema };
  }

  /** Layers with their formulas filled. One that fails removes its value. `results` gets what came of each. */
  filled(layers: readonly Located[], site: Site, leaf?: ValueNode, results: Result[] = []): Located[] {
    return fill(layers, site, this.evaluator(leaf, results)).filter((layer) => layer !== undefined);
  }

  /** Whether every question would get the answer that it got. They are asked in their order, as the formula would. */
  private holds({ input, uses, gaps }: FormulaSlot): boolean {
    if (input === PENDING || gaps.length) return false;
    try {
      return uses.every(({ question, path, answer }) => equalInOrder(this.answer(question, path), answer));
    } catch (error) {
      if (error instanceof Unfilled) return false;
      throw error;
    }
  }

  private workOut(slot: FormulaSlot): FormulaSlot {
    const { leaf } = slot.recipe;
    const [site, results] = [this.siteOf(leaf), [] as Result[]];
    const layers = this.filled(this.busy.get(slot) ?? [], site, leaf, results);
    return new FormulaSlot(slot.recipe, outcomeOf(slot, site, layers, results));
  }

  private evaluator(leaf: ValueNode | undefined, results: Result[]): Evaluate {
    const known = this.results.get(leaf) ?? new Map<Located, Result>();
    this.results.set(leaf, known);
    const evaluate: Evaluate = (node, site, below) => {
      // YAML's anchors put one formula in several places.
      const last = known.get(node);
      const result = last && `${last.site.path}` === `${site.path}` ? last : this.run(node, site, below);
      known.set(node, result);
      results.push(result);
      if (leaf && this.apply) hideSecretsIn(leaf, result.node ?? node, site.inner);
      if (!result.failure) return result.node;
      const isSpared = leaf && result.failure.kind === "unset" && !needsValue(leaf, site);
      const derived = isSpared && !site.inner.length ? derivedLayerOf(leaf) : undefined;
      return (derived && evaluate(derived, site, [])) ?? markOnly("remove", node);
    };
    return evaluate;
  }

  private run(node: Located, site: Site, below: readonly Located[]): Result {
    this.refuseCycle(node, site);
    const scope = new NotingScope(this, node, site, below);
    const { uses, warnings } = scope;
    this.running.push({ node, site });
    try {
      if (this.excess) throw this.excess;
      return { site, uses, warnings, node: this.counted(node.reference?.formula?.compute(scope)) };
    } catch (error) {
      if (error instanceof ConfigError)
        return { site, uses, warnings, failure: new Unfilled("failed", error.issues) };
      if (error instanceof Unfilled) return { site, uses, warnings, failure: error };
      throw error;
    } finally {
      this.running.pop();
    }
  }

  /** Values that each hold the one before several times would otherwise fill the memory. */
  private counted(result: Located | undefined): Located | undefined {
    for (const { value } of result ? allWithin(result) : [])
      this.size += typeof value === "string" ? 100 + value.length : 100;
    if (this.size <= LARGEST) return result;
    const issue: Issue = {
      code: "limit",
      path: [],
      message: "the references make the configuration too large",
    };
    this.excess = new Unfilled("failed", [placed(issue, result)]);
    throw this.excess;
  }

  /** It throws at the formula that has asked for this one. */
  private refuseCycle(node: Located, { path }: Site): void {
    const start = this.running.findIndex((each) => each.node === node && `${each.site.path}` === `${path}`);
    const refuse = (issue: Omit<Issue, "path">): never => {
      throw new Unfilled("failed", [placed({ ...issue, path }, node)]);
    };
    if (this.running.length > MAX_NESTING)
      refuse({
        code: "limit",
        message: `its references go more than ${MAX_NESTING} keys deep, or in a cycle`,
      });
    if (start < 0) return;
    const keys = [...this.running.slice(start).map(({ site }) => site.path), path].map(formatPath);
    refuse({ code: "structure", message: `the keys refer to each other in a cycle: ${keys.join(" → ")}` });
  }

  answer(question: Question, path: DataPath): unknown {
    if (question === "exists")
      return (
        (this.answer("names", path.slice(0, -1)) as DataPath | undefined)
          ?.map(String)
          .includes(String(path.at(-1))) === true
      );
    const { node, inner } = reachInherited(this.root, path);
    if (node.kind === "category" && inner.length) return undefined;
    return this.answerFor(question, node, inner);
  }

  private answerFor(question: Question, node: TreeNode, inner: DataPath): unknown {
    if (node.kind === "category") {
      const children = shownChildren(node);
      if (question === "names") return children.map(({ name }) => name);
      return Object.freeze(
        Object.fromEntries(children.map((child) => [child.name, this.answerFor(question, child, [])])),
      );
    }
    if (inheritedLeaf(node)) this.settle(node, ownWinner(node));
    const leaf = shownLeaf(node);
    const layers = this.layersToAsk(question, leaf, inner);
    if (layers) return this.answerFromLayers(question, leaf, layers, inner);
    this.settle(leaf, ownWinner(leaf));
    const slot = ownWinner(leaf);
    const value = slot ? slot.value : leaf.default;
    const part = valueAt(question === "input" ? inputIn(leaf, slot) : value, inner);
    const lacks = lacksOf(leaf, slot);
    if (lacks.length && (part === undefined || typeof part === "object"))
      throw new Unfilled("inherited", lacks);
    return question === "names" ? namesIn(part) : part;
  }

  /**
   * One part of a value may refer to another, also by way of other keys. So while a leaf has no value yet, a part
   * that its layers have is read from those.
   */
  private layersToAsk(question: Question, leaf: ValueNode, inner: DataPath): readonly Located[] | undefined {
    const slot = ownWinner(leaf);
    if (!this.isOutdated(leaf, slot)) return undefined;
    const { layers } = slot.recipe;
    const hasPart = (layer: Located): boolean =>
      inner.length
        ? inner.reduce<Located | undefined>(childOf, layer) !== undefined
        : question === "names" && isCollection(layer);
    return this.busy.get(slot) ?? (layers.some(hasPart) && !partsInteract(leaf.schema) ? layers : undefined);
  }

  private answerFromLayers(
    question: Question,
    leaf: ValueNode,
    all: readonly Located[],
    inner: DataPath,
  ): unknown {
    const results: Result[] = [];
    const [given, site] = layersAt(all, this.siteOf(leaf), inner, this.evaluator(leaf, results));
    if (question === "names") return namesInLayers(given);
    const layers = this.filled(given, site, leaf, results);
    const failed = results.find(
      ({ failure, site }) => failure && (failure.kind !== "unset" || needsValue(leaf, site)),
    );
    if (failed?.failure) throw new Unfilled("inherited", failed.failure.issues);
    const schema = isSchema(site.shape) ? site.shape : anything;
    const result = readValue(schema, layers, { path: site.path, secret: true });
    if (result.status === "invalid") throw new Unfilled("inherited", result.issues);
    if (result.status === "valid") return question === "input" ? result.input : result.value;
    const preset = defaultOf(schema, true);
    return preset.success && preset.data !== REQUIRED ? preset.data : undefined;
  }
}

/** Why a leaf has no value, or only a part of one. Its load or its own formula reports that. */
function lacksOf(leaf: ValueNode, slot: Slot | undefined): readonly Issue[] {
  if (slot) return slot.gaps ?? slot.lacks ?? [];
  return isRequired(leaf) ? [{ code: "required", path: leaf.path, message: "required" }] : [];
}

function namesIn(value: unknown): DataPath | undefined {
  if (Array.isArray(value)) return [...value.keys()];
  return isPlain(value) ? Object.keys(value) : undefined;
}

function namesInLayers(layers: readonly Located[]): DataPath | undefined {
  const top = layers.at(-1);
  if (top?.kind === "list") return [...top.value.keys()];
  return top?.kind === "map"
    ? [...new Set(mergingMaps(layers).flatMap(({ value }) => [...value.keys()]))]
    : undefined;
}
