import { sectionOf } from "../schema/section";
import type { CategoryNode } from "../tree/category";
import { sectionFor } from "../tree/state";
export function inheritedKeysOf(category: CategoryNode): readonly string[] {
  const { overrides, rest } = sectionFor(category);
  return overrides ? Object.keys(sectionOf(rest)?.shape ?? {}) : [];
}
