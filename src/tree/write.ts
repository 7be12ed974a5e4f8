import { Immer } from "immer";
import { beneath, ConfigError, fail, type Issue, messageOf } from "../data/errors";
import { mismatch } from "../data/show";
import { suggester } from "../data/suggest";
import { type Data, equal, frozenCopy, isPlain } from "../data/values";
import { validate } from "../schema/validate";
import type { CategoryNode } from "./category";
import type { Assignment } from "./edits";
import type { TreeNode } from "./node";
import { masked } from "./secrets";
import { inputsOf } from "./snapshot";
import { commit, rehearse } from "./transaction";
import { depthFirst } from "./traverse";
import type { ValueNode } from "./value";

/** Validated edits, and the problems of the values that did not pass. */
export interface Plan {
  readonly edits: Assignment[];
  readonly issues: Issue[];
}

// An instance of our own leaves the global settings alone, and must not freeze what a recipe assigns.
const immer = new Immer({ autoFreeze: false });

export function planLeaf(leaf: ValueNode, given: unknown, edited = false): Plan {
  const input = frozenCopy(given);
  const outcome = validate(leaf.schema, given, leaf._secret);
  if (!outcome.success)
    return {
      edits: [],
      issues: beneath(leaf.path, outcome.issues).map((issue) => masked(leaf, leaf.path, issue)),
    };
  const value = given === undefined && leaf.default !== undefined ? leaf.default : frozenCopy(outcome.data);
  return { edits: [{ leaf, base: leaf._base, written: { input, value, edited } }], issues: [] };
}

function planReset(start: TreeNode, plan: Plan): Plan {
  const { root } = start;
  const hooks = (root.kind === "category" && root._hooks) || [];
  for (const leaf of depthFirst(start)) {
    if (leaf.kind !== "value") continue;
    if (leaf === start || leaf._written || hooks.some((hook) => hook.keeps?.(leaf)))
      plan.edits.push({ leaf, base: leaf._base, written: undefined });
  }
  return plan;
}

/** Plans the leaves that `data` names. Given a draft's `base`, skips what is equal and resets what is gone. */
export function planSet(start: TreeNode, data: unknown, base?: Data): Plan {
  if (start.kind === "value") return planLeaf(start, data);
  const plan: Plan = { edits: [], issues: [] };
  const pending: [CategoryNode, unknown, Data | undefined][] = [[start, data, base]];
  for (const [category, next, before] of pending) {
    if (!isPlain(next)) {
      plan.issues.push({ code: "invalid", path: category.path, message: mismatch("an object", next, true) });
      continue;
    }
    const names = Object.keys(next);
    let suggest: ((name: string) => string) | undefined;
    for (const name of names) {
      const value = next[name];
      const old = before?.[name];
      if (value === old && value !== undefined) continue;
      const child = category._byName[name];
      if (!child) {
        suggest ??= suggester(() => category.children.keys());
        const message = `unknown key${suggest(name)}`;
        plan.issues.push({ code: "unknown_key", path: [...category.path, name], message });
      } else if (child.kind === "category") {
        if (value !== old) pending.push([child, value, old as Data | undefined]);
      } else if (!before || !equal(value, old)) {
        const { edits, issues } = planLeaf(child, value, before !== undefined);
        plan.edits.push(...edits);
        for (const issue of issues) plan.issues.push(issue);
      }
    }
    // A draft cannot gain a key without an error, so one with as many keys as children has lost none.
    if (before && names.length < category._list.length)
      for (const child of category._list) if (!Object.hasOwn(next, child.name)) planReset(child, plan);
  }
  return plan;
}

function follow(recipe: (draft: never) => unknown, draft: never): unknown {
  try {
    return recipe(draft);
  } catch (error) {
    // Drafting those takes a plugin that would change immer for the whole program.
    if (/^\[Immer\].*(MapSet|nr: 0\.)/.test(messageOf(error)))
      fail("usage", "a draft cannot read a Set or a Map; read it with get");
    throw error;
  }
}

export function planUpdate(category: CategoryNode, recipe: (draft: never) => unknown): Plan {
  const base = inputsOf(category);
  // The recipe's result is dropped, so that `(draft) => (draft.port = 1)` works as it reads.
  const next = immer.produce(base, (draft) => {
    const result = follow(recipe, draft as never);
    if (!(result instanceof Promise)) return;
    result.catch(() => {});
    fail("usage", "a recipe must not be async; await what it needs first");
  });
  return planSet(category, next, base);
}

/** Throws every problem of a plan, those of the refinements too. */
export function refuse({ edits, issues }: Plan): never {
  throw new ConfigError([...issues, ...rehearse(edits, "write", issues)]);
}

export function carryOut(plan: Plan): void {
  if (plan.issues.length) refuse(plan);
  commit(plan.edits);
}

export function set(node: TreeNode, input: unknown): void {
  carryOut(planSet(node, input));
}

export function reset(node: TreeNode): void {
  carryOut(planReset(node, { edits: [], issues: [] }));
}
