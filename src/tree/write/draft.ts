import { Immer } from "immer";
import { fail, messageOf } from "../../data/errors";
import type { CategoryNode } from "../category";
import { inputsOf } from "../snapshot";
import { type Assignments, planSet } from "./write";

// An instance of our own leaves the global settings alone, and must not freeze what a recipe assigns.
const immer = /* @__PURE__ */ new Immer({ autoFreeze: false });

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

/** Plans what a recipe changes in a draft of a category. */
export function planUpdate(category: CategoryNode, recipe: (draft: never) => unknown): Assignments {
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
