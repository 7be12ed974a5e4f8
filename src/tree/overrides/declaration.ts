// What a schema must be like around `overrides()`. The whole schema is checked when its root is declared, also the
// parts that only data will bring.

import { fail } from "../../data/errors";
import { formatPath, type Path } from "../../data/path";
import { checkNesting, isPlain, own } from "../../data/values";
import { describe } from "../../schema/describe";
import { checkExposed } from "../../schema/expose";
import { holdsOverrides, holdsSecret } from "../../schema/inside";
import { type Section, sectionOf, shapeOf } from "../../schema/section";
import { isSchema } from "../../schema/shape";
import type { CategoryNode } from "../category";
import { sectionFor } from "../state";
import type { Hook } from "../write/edits";
import { REWRITES } from "../write/refine";

/** Stands in a path for the name of any entry. */
const ANY_ENTRY = "*";

const NO_HOLDER = "overrides must be a key of a section, beside the keys that its entries inherit";

/** A section or a leaf of a schema. */
interface Declared {
  readonly shape: unknown;
  readonly path: Path;
  readonly secret: boolean;
}

/** It is a guard only so as to be given the root, and follows no transaction. */
export function checkDeclarations(root: object): Hook {
  const section = sectionFor(root as CategoryNode);
  if (section.overrides) fail("usage", NO_HOLDER);
  checkSection({ shape: shapeOf(section), path: [], secret: false }, undefined, new Set());
  return {};
}

function memberAt({ shape, path, secret }: Declared, name: string, member?: unknown): Declared {
  const section = sectionOf(shape) as Section;
  return {
    shape: member ?? own(section.shape, name),
    path: [...path, name],
    secret: secret || section.secret === true,
  };
}

function checkSection(holder: Declared, presetAbove: unknown, seen: Set<unknown>): void {
  const section = sectionOf(holder.shape);
  if (!section || seen.has(holder.shape)) return;
  seen.add(holder.shape);
  const preset = presetAbove ?? section.preset?.value();
  for (const name of Object.keys(section.shape)) {
    const member = memberAt(holder, name);
    if (sectionOf(member.shape)?.overrides) checkOverrides(member, holder, own(preset, name));
    else checkSection(member, own(preset, name), seen);
  }
  if (!section.rest) return;
  if (sectionOf(section.rest)?.overrides) fail("usage", NO_HOLDER, [...holder.path, ANY_ENTRY]);
  checkSection(memberAt(holder, ANY_ENTRY, section.rest), undefined, seen);
}

function checkOverrides(list: Declared, holder: Declared, presetAbove: unknown): void {
  const { shape, rest, preset } = sectionOf(list.shape) as Section;
  const given = presetAbove ?? preset?.value();
  if (Object.keys(shape).length || (isPlain(given) && Object.keys(given).length))
    fail(
      "usage",
      "overrides cannot declare entries, nor have any by default; put them in a source",
      list.path,
    );
  checkPart(memberAt(list, ANY_ENTRY, rest), holder);
}

function checkPart(part: Declared, base: Declared): void {
  const { shape, path } = part;
  checkNesting(path.length);
  const [section, ofBase] = [sectionOf(shape), sectionOf(base.shape)];
  if (section?.overrides) fail("usage", "overrides cannot lie inside other overrides", path);
  if (Object.values(section?.shape ?? {}).some(isFlagKey))
    fail("usage", "a flag cannot be overridden; give it rules instead", path);
  if (section?.rest)
    fail(
      "usage",
      "a section that takes any key cannot be overridden; use z.record, which is one value",
      path,
    );
  if (section?.overwrites) fail("usage", REWRITES, path);
  const [kind, from] = [section ? "section" : "value", formatPath(base.path)];
  if (base.shape === undefined || !section !== !ofBase || ofBase?.overrides)
    fail("usage", `has nothing to inherit from; declare ${from} as a ${kind} too`, path);
  if (!section) checkLeaf(part, base);
  for (const name of Object.keys(section?.shape ?? {})) checkPart(memberAt(part, name), memberAt(base, name));
}

function isFlagKey(shape: unknown): boolean {
  return isSchema(shape) && !sectionOf(shape) && describe(shape).marks.guard !== undefined;
}

function checkLeaf(leaf: Declared, base: Declared): void {
  const { shape, path } = leaf;
  if (!isSchema(shape)) return;
  if (holdsOverrides(shape)) fail("usage", "overrides cannot lie inside other overrides", path);
  if (describe(shape).isAsync) fail("usage", "a schema must not be async, so it cannot be z.promise", path);
  checkExposed(shape, path);
  // Storages and exports tell a secret by the schema at its path.
  if (isSecret(base) && !isSecret(leaf))
    fail("usage", `inherits the secret ${formatPath(base.path)}, so mark it with secret() too`, path);
}

function isSecret({ shape, secret }: Declared): boolean {
  return secret || (isSchema(shape) && holdsSecret(shape));
}
