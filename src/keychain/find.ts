// Which parts of a stored layer are secrets.

import { Key } from "../change/key";
import { type Guide, inside, isSecret } from "../change/transfer";
import { CODE_ORIGIN } from "../data/errors";
import { childOf, isCollection, type Located, without } from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { matcher } from "../data/spelling";
import { MAX_NESTING } from "../data/values";
import { BELOW, withChild } from "../read/below";
import { memberOf, membersOf } from "../schema/members";
import { shapeOf } from "../schema/section";
import type { SecretsContext } from "../settings/storage";
import { DIRECTIVES } from "../store/load/as-values";
import { sectionFor } from "../tree/state";

/** One secret in a layer. */
export interface Found {
  /** As the layer spells it. It leads through one list at most. */
  readonly path: DataPath;
  readonly node: Located;
  /** How much of the path leads to the entry or value that it is part of. The rest are declared sections, and its key. */
  readonly depth: number;
}

/** Whether a value is a secret although the schema does not say so. */
export type AlsoSecret = (node: Located, path: DataPath) => boolean;

/** The top of a storage's schema. A secret that its scope `ignores` is none of the user's, and stays where it is. */
export type Top = Key & Pick<SecretsContext, "ignores">;

export function topOf({ state: { root }, ignores }: SecretsContext): Top {
  return Object.assign(new Key({ root, shape: shapeOf(sectionFor(root)), below: [], place: CODE_ORIGIN }), {
    ignores,
  });
}

/** A secret section has no open keys, also among those that this release does not know. */
function isStrayInSecret(top: Key, guide: Guide): boolean {
  if (!("path" in guide) || guide.shape !== null || DIRECTIVES.includes(guide.path[0] as string))
    return false;
  return guide.path.some((_, depth) => top.find(guide.path.slice(0, depth)).section?.secret);
}

export function findSecrets(top: Top, layer: Located, also?: AlsoSecret): Found[] {
  const walk = (guide: Guide, node: Located, path: DataPath, depth: number): Found[] => {
    const isDeclared = (isSecret(guide, node) || isStrayInSecret(top, guide)) && !top.ignores?.(path);
    if (path.length && (isDeclared || node.unread || also?.(node, path))) return [{ path, node, depth }];
    if (!isCollection(node)) return [];
    const isSection = "path" in guide && guide.isDeclared && guide.section && node.kind === "map";
    const found = [...node.value.entries()].flatMap(([name, part]) =>
      walk(inside(guide, node, name), part, [...path, name], isSection ? depth : path.length),
    );
    // A list of secrets has nothing left to tell its items by, and a reference follows only one list.
    const isOneSecret =
      node.kind === "list" &&
      found.some(
        (secret) => secret.path.length === path.length + 1 || path.some((name) => typeof name === "number"),
      );
    return isOneSecret ? [{ path, node, depth }] : found;
  };
  return layer.kind === "map" ? walk(top, without(layer, [BELOW]), [], 0) : [];
}

/** A copy without some secrets. A declared section that is left empty goes too, but an entry or a value stays. */
export function withoutFound(layer: Located, found: readonly Found[]): Located {
  const remove = (node: Located, secret: Found, at: number): Located => {
    const name = secret.path[at] as string | number;
    const child = childOf(node, name);
    if (!child) return node;
    const rest = at + 1 < secret.path.length ? remove(child, secret, at + 1) : undefined;
    const isEmptied = at >= secret.depth && rest?.kind === "map" && !rest.value.size;
    return withChild(node, name, isEmptied ? undefined : rest);
  };
  return found.reduce((node, secret) => remove(node, secret, 0), layer);
}

/** The declared names of a path, which may be spelled as `DB.Password`, or as the one key `"db.password"`. */
export function declaredPath(shape: unknown, [spelled, ...rest]: DataPath): DataPath {
  if (spelled === undefined) return [];
  const name = typeof spelled === "number" ? spelled : matcher(membersOf(shape))(spelled);
  const inner = memberOf(shape, name);
  const parts = inner ? [] : String(name).split(".", MAX_NESTING);
  return parts.length > 1 ? declaredPath(shape, [...parts, ...rest]) : [name, ...declaredPath(inner, rest)];
}

/** The same for all spellings of one path. */
export function meaningOf(top: Key, path: DataPath): string {
  return formatPath(declaredPath(top.shape, path));
}
