// What the categories of overrides are declared with. One section object serves all entries.

import type { z } from "zod";
import { type Section, sectionOf } from "../../schema/section";
import type { CategoryNode } from "../category";
import type { Inheritance } from "../inheritance";
import type { Declared } from "../write/refine";

/** The section of an entry, or of a section in it. */
export interface Sparse extends Declared {
  /** The shape's own refinement. It is not `refinement`, since refinements.ts checks it, and no hook of each entry. */
  readonly checks: z.ZodType | undefined;
  /** By key: its section, or `null` for a leaf. */
  readonly parts: Readonly<Record<string, Sparse | null | undefined>>;
}

/** The section of an overrides category. */
interface Listing extends Declared {
  readonly entry: Sparse;
}

const sparseSections = new WeakMap<Section, Sparse>();

function sparseOf(section: Section, shared: Pick<Declared, "inheritance" | "maker">): Sparse {
  const known = sparseSections.get(section);
  if (known) return known;
  const { shape, schema, refinement } = section;
  const parts: Record<string, Sparse | null> = Object.create(null);
  const sparse = { ...shared, shape, schema, checks: refinement, parts };
  sparseSections.set(section, sparse);
  for (const [name, member] of Object.entries(shape)) {
    const inner = sectionOf(member);
    parts[name] = inner ? sparseOf(inner, shared) : null;
  }
  return sparse;
}

/** Completes the section of a new overrides category. */
export function declareSparse(category: CategoryNode, inheritance: Inheritance): void {
  const section = category._section as Declared;
  const entry = sparseOf(sectionOf(section.rest) as Section, { inheritance, maker: section.maker });
  category._section = { ...section, inheritance, entry } as Listing;
}

/** Whether a category is the one that `overrides()` declares, and no entry or section beneath it. */
export function listsEntries(category: CategoryNode): boolean {
  return category._section?.overrides !== undefined;
}

/** The section of a sparse category. For an overrides category, that of its entries. */
export function sparseFor(category: CategoryNode): Sparse {
  return listsEntries(category) ? (category._section as Listing).entry : (category._section as Sparse);
}
