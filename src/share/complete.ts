// A mirror reads an object without its secrets, and may set it again. Here the value gets `"[secret]"` in
// their places, which a write takes to mean "as it is". A part that no port can carry is put back too.

import { fail } from "../data/errors";
import type { DataPath } from "../data/path";
import { type Data, equal, isPlain, jsonForm, mapValues, own, partOf } from "../data/values";
import { describe } from "../schema/describe";
import { alternativesOf } from "../schema/members";
import { partsOf } from "../schema/parts";
import type { Secrecy } from "../schema/secrecy";
import { isSchema } from "../schema/shape";
import { fits } from "../schema/validate";
import type { CategoryNode } from "../tree/category";
import { reach } from "../tree/lookup";
import type { TreeNode } from "../tree/node";
import { secrecyOf } from "../tree/secrets";
import { inputOf } from "../tree/snapshot";
import { shownBy } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { contentOf, reasonFor } from "./withhold";

/** A part of the value that a leaf has now. */
interface Current {
  readonly path: DataPath;
  readonly input: unknown;
  readonly output: unknown;
  readonly shapes: readonly unknown[];
  readonly secrecy: Secrecy;
}

function currentOf(leaf: ValueNode): Current {
  const { path, schema } = leaf;
  return { path, input: inputOf(leaf), output: shownBy(leaf), shapes: [schema], secrecy: secrecyOf(leaf) };
}

function partIn({ path, input, output, shapes, secrecy }: Current, name: string | number): Current {
  return {
    path: [...path, name],
    input: partOf(input, name),
    output: partOf(output, name),
    shapes: partsOf(shapes, name, "input"),
    secrecy: secrecy.at(name),
  };
}

function withholdsSome({ output, secrecy }: Current): boolean {
  return contentOf(output, secrecy).withheld.length > 0;
}

/** The value that a mirror has set at a path, with the parts that it could not read. */
export function completed(root: CategoryNode, path: DataPath, given: unknown): unknown {
  const { node, inner } = reach(root, path);
  if (node.kind === "value") return complete(given, inner.reduce(partIn, currentOf(node)));
  return inner.length ? given : completeNode(node, given);
}

/** A write to a category leaves the keys that it does not name alone. */
function completeNode(node: TreeNode | undefined, given: unknown): unknown {
  if (node?.kind === "value") return complete(given, currentOf(node));
  if (!node || !isPlain(given)) return given;
  return mapValues(given, (part, name) => completeNode(node.children.get(name), part));
}

function complete(given: unknown, current: Current): unknown {
  if (reasonFor(current.output, current.secrecy) || !withholdsSome(current)) return given;
  if (Array.isArray(given) && Array.isArray(current.input))
    return completeList(given, current, current.input);
  return isPlain(given) && isPlain(current.input) ? completeObject(given, current, current.input) : given;
}

function completeObject(given: Data, current: Current, input: Data): Data {
  const entries = Object.entries(given).map(([name, part]) => [name, complete(part, partIn(current, name))]);
  for (const [index, name] of Object.keys(input).entries()) {
    if (Object.hasOwn(given, name) || input[name] === undefined) continue;
    const { output, secrecy } = partIn(current, name);
    if (reasonFor(output, secrecy) && !isOfOtherOption(name, given, current.shapes))
      entries.splice(index, 0, [name, secrecy.redact(input[name])]);
  }
  return Object.fromEntries(entries);
}

/** Whether a key belongs only to options of a union that the value's literals rule out, as `password` does for `{ type: "none" }`. */
function isOfOtherOption(name: string, given: Data, shapes: readonly unknown[]): boolean {
  const options = shapes.filter(isSchema).flatMap(alternativesOf);
  const having = options.flatMap(({ members }) => (members && own(members, name) ? [members] : []));
  const isRuledOut = (members: (typeof having)[number]): boolean =>
    Object.entries(members).some(
      ([key, member]) =>
        Object.hasOwn(given, key) && describe(member).choices.length && !fits(member, given[key]),
    );
  return options.length > 1 && having.length > 0 && having.every(isRuledOut);
}

/** As in `Secrecy.unhide`, an item is known by what it shows, and an edited one by its place. In doubt the write is refused. */
function completeList(given: readonly unknown[], current: Current, input: readonly unknown[]): unknown[] {
  const items = input.map((_, index) => partIn(current, index));
  const looks = items.map((item) =>
    [item.input, item.output].map((side) => jsonForm(contentOf(side, item.secrecy).value)),
  );
  const alikeEach = given
    .map(jsonForm)
    .map((item) => items.filter((_, at) => looks[at]?.some((look) => equal(look, item))));
  const found = new Set(alikeEach.flat());
  const missing = items.filter((item) => !found.has(item));
  return given.map((item, index) => {
    const alike = alikeEach[index] as Current[];
    const inPlace = given.length === items.length ? items[index] : undefined;
    const same = alike.length === 1 ? alike[0] : alike.find((each) => each === inPlace);
    if (same) return withholdsSome(same) ? same.secrecy.redact(same.input) : item;
    if (inPlace && !found.has(inPlace)) return complete(item, inPlace);
    if ((alike.length ? alike : missing).every((each) => equal(complete(item, each), item))) return item;
    const message =
      "cannot tell whose secret this item keeps; add, edit and remove items in separate writes, or give its secret";
    return fail("usage", message, [...current.path, index]);
  });
}
