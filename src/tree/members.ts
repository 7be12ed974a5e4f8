// What a schema says of the inside of its values.

import type { z } from "zod";
import type { DataPath } from "../data/path";
import { own } from "../data/values";
import { coreOf, type Def, defOf, holdsSecret, isSchema, marksOf } from "./zod";

/** The definitions that a value may meet: one, or those of a union's or an intersection's parts. */
function alternativesOf(schema: z.ZodType): Def[] {
  const def = defOf(coreOf(schema));
  const parts = def.options ?? (def.left && def.right && [def.left, def.right]);
  return parts ? parts.flatMap(alternativesOf) : [def];
}

/** The keys that a shape declares. Where several options declare one, the first counts. */
export function membersOf(shape: unknown): Record<string, unknown> {
  if (!isSchema(shape)) return (shape ?? {}) as Record<string, unknown>;
  return Object.fromEntries(
    alternativesOf(shape)
      .reverse()
      .flatMap((def) => Object.entries(def.shape ?? {})),
  );
}

/** The shape of one key or item, declared or not. */
export function memberOf(shape: unknown, name: string | number): unknown {
  const declared = own(membersOf(shape), name);
  if (declared || !isSchema(shape)) return declared;
  const inner = ({ valueType, element, items, rest, catchall }: Def): unknown =>
    valueType ??
    element ??
    items?.[Number(name)] ??
    rest ??
    (catchall && defOf(catchall).type !== "never" ? catchall : undefined);
  return alternativesOf(shape).map(inner).find(Boolean);
}

/** Whether the keys of a value are a secret, or part of one. */
export function hidesKeys(shape: unknown): boolean {
  if (!isSchema(shape)) return false;
  const { keyType, options = [], left, right } = defOf(coreOf(shape));
  if (marksOf(shape).secret || (keyType && holdsSecret(keyType))) return true;
  return [...options, left, right].some(hidesKeys);
}

export function schemaAt(shape: unknown, path: DataPath): z.ZodType | undefined {
  const found = path.reduce(memberOf, shape);
  return isSchema(found) ? found : undefined;
}
