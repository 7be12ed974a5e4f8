import type { Located, Place } from "../../data/located";

/** Where layers lie: `sources` lowest, then what settings have `saved`, and `locked` sources on top. */
export type Role = "sources" | "saved" | "locked";

export const ROLES: readonly Role[] = ["sources", "saved", "locked"];

/** The layers of one node, each list low to high. */
export type Stack = Readonly<Record<Role, readonly Located[]>>;

export const NO_LAYERS: readonly Located[] = [];

export function byRole<T>(make: (role: Role) => T): Record<Role, T> {
  return { sources: make("sources"), saved: make("saved"), locked: make("locked") };
}

export function allLayers({ sources, saved, locked }: Stack): readonly Located[] {
  return saved.length || locked.length ? [...sources, ...saved, ...locked] : sources;
}

/**
 * The layers that give a leaf one of its slots. A shared storage's value merges with the sources' as a source's would.
 * A local one's replaces theirs, but for the secrets that it keeps from them.
 */
export function roleLayers(stack: Stack, role: Role): readonly Located[] {
  const top = role === "saved" ? stack.saved.at(-1) : undefined;
  if (!top) return stack[role];
  if (top.place.merges) return [...stack.sources, ...stack.saved];
  return top.borrows ? [...stack.sources, { ...top, below: top.below ?? "replace" }] : [top];
}

/** Where a mistake is reported if it need not fail the load. `undefined` means that it must. */
export type Tolerance = Place["tolerate"];

/** A mistake in saved settings never fails a load. */
export function toleranceAt({ place }: Located, role: Role): Tolerance {
  return place.tolerate ?? (role === "saved" ? "warning" : undefined);
}
