import * as z from "zod";
import { beneath, ConfigError, fail, type Issue } from "../data/errors";
import { type Path, pathTo, startsWith } from "../data/path";
import { checkNesting, type Data, frozenCopy, isPlain, own } from "../data/values";
import { checkDefault, defaultOf, REQUIRED } from "../schema/defaults";
import { describe, isUntyped } from "../schema/describe";
import { checkExposed } from "../schema/expose";
import { refuseForeign } from "../schema/foreign";
import { holdsDerived, holdsOverrides, transforms } from "../schema/inside";
import { type Guard, guardsIn, type Rename, type Section, sectionOf, UNDECLARED } from "../schema/section";
import { isSchema, type Marks } from "../schema/shape";
import type { Shape } from "../schema/types";
import { validate } from "../schema/validate";
import type { Input } from "../schema/value-types";
import { CategoryNode } from "./category";
import { fullPathOf, type Maker } from "./entries";
import type { TreeNode } from "./node";
import { hide, makeSecret } from "./secrets";
import { ABSENT } from "./slot";
import { isRequired } from "./state";
import { leavesOf } from "./traverse";
import { ValueNode } from "./value";
import { isAssignment, type NodeEdit } from "./write/edits";
import { withEntries } from "./write/growth";
import { type Declared, declareAs, REWRITES } from "./write/refine";
import { commit, tryOut } from "./write/transaction";
import { planSet } from "./write/write";

/** What declaring a tree finds on its way. */
interface Found {
  /** The issues of defaults. */
  readonly issues: Issue[];
  readonly guards: Set<Guard>;
  readonly renames: Rename[];
}

function newFound(issues: Issue[] = []): Found {
  return { issues, guards: new Set(), renames: [] };
}

/** What a node takes over from the categories above it. */
interface Inherited {
  readonly path: Path;
  readonly secret: boolean;
  /** Its part of an enclosing `.default()`, an output, or `.prefault()`, an input. */
  readonly preset?: unknown;
  readonly presetIsInput?: boolean;
}

/** Throws for a schema that no leaf can have. */
function checkLeafSchema(schema: z.ZodType, path: Path): void {
  if (describe(schema).isAsync) fail("usage", "a schema must not be async, so it cannot be z.promise", path);
  checkExposed(schema, path);
  if (holdsOverrides(schema))
    fail("usage", "overrides cannot lie inside a single value, such as a list or an optional object", path);
  if (holdsDerived(schema) && !describe(schema).marks.derive)
    fail("usage", "a derived key cannot lie inside a single value, such as a list; derive all of that", path);
}

function declareLeaf(name: string, schema: z.ZodType, from: Inherited, issues: Issue[]): ValueNode {
  if (!describe(schema).isBare) checkLeafSchema(schema, from.path);
  // A draft must start from the input, so the leaf's schema keeps it.
  const keepsInput = from.presetIsInput && from.preset !== undefined && transforms(schema);
  const leaf = new ValueNode<unknown>(name, REQUIRED, keepsInput ? z.prefault(schema, from.preset) : schema);
  if (from.secret) hide(leaf);
  const check = from.presetIsInput ? validate : checkDefault;
  const outcome =
    from.preset === undefined ? defaultOf(schema, leaf._secret) : check(schema, from.preset, leaf._secret);
  leaf._default = outcome.success ? frozenCopy(outcome.data) : undefined;
  if (!outcome.success) issues.push(...beneath(from.path, outcome.issues));
  leaf._value = leaf.default;
  return leaf;
}

function fill(category: CategoryNode, section: Section, from: Inherited, found: Found): CategoryNode {
  checkNesting(from.path.length);
  if (section.overwrites) fail("usage", REWRITES, from.path);
  const secret = from.secret || section.secret === true;
  const inherits = from.preset !== undefined;
  const preset = inherits ? from.preset : section.preset?.value();
  const presetIsInput = inherits ? from.presetIsInput : section.preset?.isInput;
  // The further keys of an open category's default count as declared.
  const further =
    section.rest && isPlain(preset)
      ? Object.keys(preset).filter((name) => !Object.hasOwn(section.shape, name))
      : [];
  if (further.length)
    section = {
      ...section,
      shape: { ...section.shape, ...Object.fromEntries(further.map((name) => [name, section.rest])) },
    };
  for (const name of Object.keys(section.shape)) {
    const inherited = { path: pathTo(from.path, name), secret, preset: own(preset, name), presetIsInput };
    category.children._adopt(declareMember(name, section.shape[name], inherited, found));
  }
  // An entry that data brings later may have a guard too.
  if (section.rest) for (const guard of guardsIn({ shape: {}, rest: section.rest })) found.guards.add(guard);
  if (!from.path.length) section = { ...section, guards: [...found.guards], renames: found.renames };
  declareAs(category, secret || section.rest ? { ...section, secret, maker } : section);
  category._sealed = true;
  return category;
}

function declareMember(name: string, shape: unknown, from: Inherited, found: Found): TreeNode {
  if (isSchema(shape)) noteMarks(describe(shape).marks, from.path, found);
  const section = sectionOf(shape);
  if (section) return fill(new CategoryNode(name), section, from, found);
  if (isSchema(shape)) return declareLeaf(name, shape, from, found.issues);
  return fail("usage", "expected a zod 4 schema or an object of them, such as z.int().default(1)", from.path);
}

/** A node by itself, such as an entry. The issues of its defaults go to `issues`. */
export function declareNode(name: string, shape: unknown, from: Inherited, issues: Issue[]): TreeNode {
  return declareMember(name, shape, from, newFound(issues));
}

function noteMarks({ guard, derive, formerly }: Marks, path: Path, found: Found): void {
  if (derive) found.guards.add(derive.guard);
  if (guard) found.guards.add(guard);
  if (formerly) for (const former of formerly) found.renames.push([former, path]);
}

const maker: Maker = {
  entry(parent, path, kind, issues) {
    const name = path.at(-1) as string;
    const section = parent._section as Declared;
    if (section.inheritance) return section.inheritance.newChild(parent, name);
    const { rest, secret = false } = section;
    if (isUntyped(rest))
      return kind === "value" ? untypedLeaf(name, secret) : declareOpen(new CategoryNode(name), section);
    const entry = declareNode(name, rest, { path, secret }, issues);
    // Emptied, so that its leaves report their arrival themselves.
    for (const leaf of leavesOf(entry)) Object.assign(leaf, { _base: ABSENT, _value: undefined });
    return entry;
  },
  marker: (name) => untypedLeaf(name, false),
};

function untypedLeaf(name: string, secret: boolean): ValueNode {
  const leaf = new ValueNode<unknown>(name, REQUIRED);
  leaf._default = undefined;
  if (secret) makeSecret(leaf);
  return leaf;
}

/** Makes a category one that only data shapes, as a part of the section `above`. */
export function declareOpen(category: CategoryNode, above: Declared = UNDECLARED): CategoryNode {
  const { shape, secret, dataOnly = false } = above;
  category._section =
    shape === UNDECLARED.shape && above.maker ? above : { ...UNDECLARED, secret, dataOnly, maker };
  category._sealed = true;
  return category;
}

/** Gives a root the nodes of a shape, at their defaults. Returns the issues of those defaults. */
export function declareRoot(root: CategoryNode, shape: unknown): Issue[] {
  refuseForeign(shape);
  const section =
    sectionOf(shape) ?? fail("usage", "the schema must be a plain object of schemas, or a z.object");
  const found = newFound();
  fill(root, section, { path: [], secret: false }, found);
  return found.issues;
}

/** Builds a sealed tree whose paths and types are inferred. `reset` goes back to the `initial` values. */
export function defineTree<S extends Shape>(schema: S, initial?: NoInfer<Input<S>>): CategoryNode<S> {
  const root = new CategoryNode<S>("root");
  const issues = declareRoot(root, schema);
  const plan = planSet(root, initial ?? {});
  const given = new Set(plan.edits.map(({ leaf }) => leaf));
  const others = leavesOf(root).filter((leaf) => !given.has(leaf));
  const assignments = [
    ...plan.edits,
    ...others.map((leaf) => ({ leaf, base: undefined, written: undefined })),
  ];
  const edits = withEntries(assignments, "write").map(
    (edit): NodeEdit => (isAssignment(edit) ? { ...edit, base: edit.written, written: undefined } : edit),
  );
  issues.push(...plan.issues);
  for (const { leaf, base } of edits.filter(isAssignment)) {
    if (base || !isRequired(leaf)) continue;
    const path = fullPathOf(leaf);
    if (!plan.issues.some(isAbout(path)))
      issues.push({ code: "required", path, message: "required; give it a default or an initial value" });
  }
  if (issues.length) throw new ConfigError([...issues, ...tryOut(edits, "load", issues).issues]);
  commit(edits, "load");
  return root;
}

function isAbout(path: Path): (issue: Issue) => boolean {
  return (issue) => startsWith(issue.path, path);
}

/** Builds a tree from plain data: objects become categories, and all else leaves without a schema. */
export function treeFrom(data: object): CategoryNode {
  if (!isPlain(data)) fail("usage", "treeFrom expects a plain object");
  const root = new CategoryNode("root");
  const open = new Set<unknown>();
  const stack: [CategoryNode, Record<string, unknown>][] = [[root, data]];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const [category, entries] = top;
    if (category.children.size || !Object.keys(entries).length) {
      open.delete(entries);
      stack.pop();
      continue;
    }
    open.add(entries);
    for (const inner of adoptAll(category, entries, open)) stack.push(inner);
  }
  return root;
}

/** Gives a category a child for each key. Returns the new categories, with the data that is to fill them. */
function adoptAll(category: CategoryNode, data: Data, open: ReadonlySet<unknown>): [CategoryNode, Data][] {
  return Object.entries(data).flatMap(([name, value]): [CategoryNode, Data][] => {
    if (open.has(value)) fail("structure", "the data holds itself", [...category.path, name]);
    const child = isPlain(value) ? new CategoryNode(name) : new ValueNode(name, value);
    category.children._adopt(child);
    return child.kind === "category" ? [[child, value as Data]] : [];
  });
}
