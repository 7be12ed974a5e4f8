// From edits as data to writes. An edit means what `set` or `reset` means at its path.

import type { z } from "zod";
import { changeRequest } from "../../schemas/settings";
import { beneath, CODE_ORIGIN, ConfigError, type Issue, refuseFor } from "../data/errors";
import { locate, plain } from "../data/located";
import { type DataPath, type Path, startsWith } from "../data/path";
import { equal, frozenCopy, isPlain, jsonForm, mapValues, own } from "../data/values";
import { read } from "../read/read";
import { scratch } from "../read/reading";
import { anchored } from "../schema/anchor";
import { partsOf } from "../schema/parts";
import { sectionOf, shapeOf } from "../schema/section";
import { isSchema } from "../schema/shape";
import { asUsage, validate } from "../schema/validate";
import type { CategoryNode } from "../tree/category";
import { fullPathOf, homeOf, isAway, markedBy } from "../tree/entries";
import { isSparse } from "../tree/inheritance";
import { reach } from "../tree/lookup";
import { shapesAt } from "../tree/missing";
import type { TreeNode } from "../tree/node";
import { isSecret, masked, secrecyOf } from "../tree/secrets";
import { sectionFor } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { entryAround } from "../tree/write/growth";
import { reachForWrite } from "../tree/write/inner-write";
import { lockOf } from "../tree/write/policy";
import { planSet } from "../tree/write/write";
import { lossOf } from "./storable";
import type { Write } from "./write";

/** One step of a change, as JSON data: what `set` or `reset` does at a path. */
export type Edit =
  | {
      /** The key, or a part of its value. */
      readonly path: DataPath;
      /** What to set there. */
      readonly value: unknown;
    }
  | {
      /** The key, or a part of its value. */
      readonly path: DataPath;
      /** Takes back what is stored at and beneath the path. */
      readonly reset: true;
    };

/** Throws a `usage` error for anything but a list of edits. It quotes none, since they may hold secrets. */
export function checkEdits(edits: readonly Edit[], options: object = {}): void {
  const outcome = validate(changeRequest(), { edits, options }, true, null);
  if (!outcome.success) throw new ConfigError(outcome.issues.map(asUsage));
  // It refuses a value that holds itself.
  frozenCopy(edits);
}

/** The writes that some edits stand for, and what is wrong with the others. */
export function writesFor(root: CategoryNode, edits: readonly Edit[]): { writes: Write[]; issues: Issue[] } {
  const issues: Issue[] = [];
  const writes = edits.flatMap((edit) => {
    try {
      return "reset" in edit && edit.reset
        ? resetOf(root, edit.path)
        : writesOfValue(root, edit.path, own(edit, "value"));
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      issues.push(...error.issues);
      return [];
    }
  });
  return { writes, issues };
}

function resetOf(root: CategoryNode, path: DataPath): Write {
  const isFormer = sectionFor(root).renames?.some(
    ([former, current]) => equal(former, path) && !startsWith(current, former),
  );
  if (isFormer) return { kind: "replace", path };
  shapesAt(reach(root, path), "input");
  return { kind: "reset", path };
}

function writesOfValue(root: CategoryNode, path: DataPath, given: unknown): Write[] {
  const at = reachForWrite(root, path, given);
  const { node, inner } = at;
  if (node.kind === "value") return [partWrite(node, inner, shapesAt(at, "input") as z.ZodType[], given)];
  const plan = planSet(node, revived([shapeOf(sectionFor(node))], given));
  const issues = [...plan.issues];
  const writes = plan.edits.map(({ leaf, written, intent }): Write => {
    const value = jsonForm(intent?.given ?? written?.input);
    const loss = markedBy(leaf) ? undefined : lossOf(leaf, written);
    issues.push(...lockOf(leaf), ...(loss ? [loss] : []));
    return { kind: "set", path: fullPathOf(leaf), value, entry: entryOf(leaf) };
  });
  refuseFor(issues);
  return writes;
}

/** Only the part is checked here. The value around it is what is stored, and the review checks them together. */
function partWrite(leaf: ValueNode, inner: DataPath, schemas: z.ZodType[], given: unknown): Write {
  const above = fullPathOf(leaf);
  const path = [...above, ...inner];
  const write: Write = { kind: "set", path, value: jsonForm(anchored(schemas, given)), entry: entryOf(leaf) };
  const secrecy = inner.reduce((outer, name) => outer.at(name), secrecyOf(leaf));
  // With `"[secret]"` in it, it is complete only once the stored secret is.
  const isLeftToReview = secrecy.unhide(given, () => undefined) !== given;
  const input = revived(schemas, given);
  const attempts = schemas.map((schema): Issue[] => {
    const outcome = validate(schema, input, isSecret(leaf));
    if (!outcome.success) return beneath(path, outcome.issues).map((issue) => masked(leaf, above, issue));
    const loss = lossOf(leaf, { input: anchored(schemas, input), value: outcome.data }, { schema, path });
    return loss ? [loss] : [];
  });
  const isValid = isLeftToReview || attempts.some((issues) => !issues.length);
  const issues = [...lockOf(leaf), ...(isValid ? [] : (attempts[0] as Issue[]))];
  refuseFor(issues);
  return write;
}

/** JSON has a date, a bigint or a set in its stored form, which is read back here. Other text stays text, as for `set`. */
export function revived(shapes: readonly unknown[], value: unknown): unknown {
  if (isPlain(value) && shapes.some(sectionOf))
    return mapValues(value, (part, name) => revived(partsOf(shapes, name, "input"), part));
  const readings = shapes
    .filter(isSchema)
    .flatMap((schema) => read(schema, [locate(value, CODE_ORIGIN)], [], scratch()) ?? []);
  return readings.map(plain).find((input) => equal(jsonForm(input), value)) ?? value;
}

/** The nearest entry around a leaf that a write to it does not add. `isNew` tells those that it does. */
export function entryOf(leaf: ValueNode, isNew: (entry: TreeNode) => boolean = isAway): Path | undefined {
  let nearest: TreeNode | undefined;
  for (let entry = entryAround(homeOf(leaf)); entry; entry = entryAround(homeOf(entry)))
    // An entry of overrides means the same whether it exists or not.
    if (!isSparse(entry)) nearest = isNew(entry) ? undefined : (nearest ?? entry);
  return nearest && fullPathOf(nearest);
}
