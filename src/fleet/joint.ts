// One schema for an operator, who has neither the releases' code nor their files.

import type { PublishedSchema } from "../../schemas/published";
import { asConfigError, identityOf } from "../data/errors";
import { inspectFlags } from "../flags/inspect";
import type { Shape } from "../schema/types";
import { createStore } from "../store/store";
import { rebuilt } from "./rebuild";

/** What is wrong with a schema's own defaults. */
function faultsOf(schema: Shape): string[] {
  try {
    return inspectFlags(createStore<unknown>({ schema })).issues.map(identityOf);
  } catch (error) {
    return asConfigError(error).issues.map(identityOf);
  }
}

/**
 * Given newest first. An older release's flag may need a segment or a flag that the newest has dropped. Of the older
 * keys only the secrets then stay, and if even those do not fit in, `isPartial` says so.
 */
export function jointSchema(schemas: readonly PublishedSchema[]): { schema: Shape; isPartial: boolean } {
  const newest = rebuilt(schemas.slice(0, 1), { isLenient: true }) as Shape;
  if (schemas.length === 1) return { schema: newest, isPartial: false };
  const known = new Set(faultsOf(newest));
  for (const dropsOlderKeys of [false, true]) {
    const schema = rebuilt(schemas, { isLenient: true, dropsOlderKeys }) as Shape;
    if (faultsOf(schema).every((fault) => known.has(fault))) return { schema, isPartial: false };
  }
  return { schema: newest, isPartial: true };
}
