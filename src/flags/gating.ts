// What the OpenFeature provider may know of flags, besides their public members.

import type { Path } from "../data/path";
import type { Catalog } from "./catalog";
import { gatesOf } from "./evaluate";
import type { Flags } from "./flags";

/** The catalog behind each result of `createFlags`. */
export const catalogs = new WeakMap<Flags, Catalog>();

/** Whether nothing that a flag needs depends on the context. */
export function isUngated(flags: Flags, path: Path): boolean {
  const flag = catalogs.get(flags)?.find(path);
  return flag !== undefined && gatesOf(flag).length === 0;
}
