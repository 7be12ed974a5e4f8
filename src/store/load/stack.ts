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

/** The layers that give a leaf one of its slots. Saved values never merge. */
export function roleLayers(stack: Stack, role: Role): readonly Located[] {
  return role === "saved" && stack.saved.length > 1 ? stack.saved.slice(-1) : stack[role];
}

/** Where a mistake is reported if it need not fail the load. `undefined` means that it must. */
export type Tolerance = Place["tolerate"];

/** A mistake in saved settings never fails a load. */
export function toleranceAt({ place }: Located, role: Role): Tolerance {
  return place.tolerate ?? (role === "saved" ? "warning" : undefined);
}
