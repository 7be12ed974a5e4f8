import { z } from "zod";
import { beneath, ConfigError, fail, type Issue } from "../data/errors";
import { type Path, startsWith } from "../data/path";
import { checkNesting, frozenCopy, isPlain, own } from "../data/values";
import { checkDefault, defaultOf, REQUIRED } from "../schema/defaults";
import { describe } from "../schema/describe";
import { transforms } from "../schema/inside";
import { guardsIn, type Section, sectionOf } from "../schema/section";
import type { Input, Shape } from "../schema/types";
import { validate } from "../schema/validate";
import { isSchema } from "../schema/zod";
import { CategoryNode } from "./category";
import type { TreeNode } from "./node";
import { declareAs, REWRITES } from "./refine";
import { commit, rehearse } from "./transaction";
import { ValueNode } from "./value";
import { planSet } from "./write";

/** What a node takes over from the categories above it. */
interface Inherited {
  readonly path: Path;
  readonly secret: boolean;
  /** Its part of an enclosing `.default()`, an output, or `.prefault()`, an input. */
  readonly preset?: unknown;
  readonly presetIsInput?: boolean;
}

function declareLeaf(name: string, schema: z.ZodType, from: Inherited, issues: Issue[]): ValueNode {
  if (describe(schema).isAsync)
    fail("usage", "a schema must not be async, so it cannot be z.promise", from.path);
  // A draft must start from the input, so the leaf's schema keeps it.
  const keepsInput = from.presetIsInput && from.preset !== undefined && transforms(schema);
  const leaf = new ValueNode<unknown>(name, REQUIRED, keepsInput ? z.prefault(schema, from.preset) : schema);
  leaf._secret ||= from.secret;
  const check = from.presetIsInput ? validate : checkDefault;
  const outcome =
    from.preset === undefined ? defaultOf(schema, leaf._secret) : check(schema, from.preset, leaf._secret);
  leaf._default = outcome.success ? frozenCopy(outcome.data) : undefined;
  if (!outcome.success) issues.push(...beneath(from.path, outcome.issues));
  leaf._value = leaf.default;
  return leaf;
}

function fill(category: CategoryNode, section: Section, from: Inherited, issues: Issue[]): CategoryNode {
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
  for (const [name, shape] of Object.entries(section.shape)) {
    const inherited = { path: [...from.path, name], secret, preset: own(preset, name), presetIsInput };
    category.children._adopt(declareNode(name, shape, inherited, issues));
  }
  declareAs(category, secret ? { ...section, secret } : section);
  category._sealed = true;
  return category;
}

export function declareNode(name: string, shape: unknown, from: Inherited, issues: Issue[]): TreeNode {
  const section = sectionOf(shape);
  if (section) return fill(new CategoryNode(name), section, from, issues);
  if (isSchema(shape)) return declareLeaf(name, shape, from, issues);
  return fail("usage", "expected a zod 4 schema or an object of them, such as z.int().default(1)", from.path);
}

/** Gives a root the nodes of a shape, at their defaults. Returns the problems of those defaults. */
export function declareRoot(root: CategoryNode, shape: unknown): Issue[] {
  const section =
    sectionOf(shape) ?? fail("usage", "the schema must be a plain object of schemas, or a z.object");
  const issues: Issue[] = [];
  fill(root, { ...section, guards: guardsIn(section) }, { path: [], secret: false }, issues);
  return issues;
}

/** Makes a category one that only data shapes. */
export function declareOpen(category: CategoryNode, section: Section): CategoryNode {
  category._section = section;
  category._sealed = true;
  return category;
}

/** Builds a sealed tree whose paths and types are inferred. `reset` goes back to the `initial` values. */
export function defineTree<S extends Shape>(schema: S, initial?: NoInfer<Input<S>>): CategoryNode<S> {
  const root = new CategoryNode<S>("root");
  const issues = declareRoot(root, schema);
  const plan = planSet(root, initial ?? {});
  const given = new Map(plan.edits.map(({ leaf, written }) => [leaf, written]));
  issues.push(...plan.issues);
  const edits = Array.from(root.leaves(), (leaf) => {
    if (leaf._default === REQUIRED && !given.has(leaf) && !plan.issues.some(isAbout(leaf.path))) {
      issues.push({
        code: "required",
        path: leaf.path,
        message: "required; give it a default or an initial value",
      });
    }
    return { leaf, base: given.get(leaf), written: undefined };
  });
  if (issues.length) throw new ConfigError([...issues, ...rehearse(edits, "load", issues)]);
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
    for (const [name, value] of Object.entries(entries)) {
      if (open.has(value)) fail("structure", "the data holds itself", [...category.path, name]);
      const child = isPlain(value) ? new CategoryNode(name) : new ValueNode(name, value);
      category.children._adopt(child);
      if (child.kind === "category") stack.push([child, value as Record<string, unknown>]);
    }
  }
  return root;
}
