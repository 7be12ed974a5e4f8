// Which layers a load takes. That is all of them, unless some are a scope's or a strict source's. Those bring
// set-aside.ts along, so that no other program's bundle holds it.

import type { Issue } from "../../data/errors";
import type { Offer } from "../../data/located";
import type { StoreState } from "../state";
import type { LoadPlan } from "./plan";
import type { Stack } from "./stack";

/** A plan, and the layers that it was made of. */
export interface Choice {
  readonly plan: LoadPlan;
  readonly stack: Stack;
  /** Why the changes of strict sources are not among them. */
  readonly refusals: readonly Issue[];
}

export type Choose = (
  state: StoreState,
  given: Stack,
  lastGood: Stack,
  planWith: (stack: Stack) => LoadPlan,
) => Choice;

/** What the strict sources have given, low to high. */
export function offersIn({ sources, locked }: Stack): Offer[] {
  return [...new Set([...sources, ...locked].flatMap(({ place }) => place.offer ?? []))];
}

/** `undefined` if none of the layers may be set aside. */
export function chooserFor(stack: Stack): Choose | undefined {
  // `data/` cannot name the type.
  return (offersIn(stack)[0] ?? stack.saved[0]?.place.attachment)?.choose as Choose | undefined;
}
