// A tree goes in, and a flat list of JSON data comes out, from which a settings page can be drawn.

import type { z } from "zod";
import { DEFAULT_ORIGIN, fail } from "../data/errors";
import type { Path } from "../data/path";
import type { Data } from "../data/values";
import { describe } from "../schema/describe";
import { metaOf } from "../schema/json-schema";
import { type SecretTexts, secretTextsIn } from "../store/exposed";
import type { CategoryNode } from "../tree/category";
import { declareNode } from "../tree/declare";
import { grows, lineOf } from "../tree/entries";
import { inheritanceOf, isSparse } from "../tree/inheritance";
import type { TreeNode } from "../tree/node";
import { isSecret } from "../tree/secrets";
import { childrenOf, sectionFor } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { type FormItem, type FormSection, type LeafState, stateFor } from "./form-item";
import { formSchema } from "./form-schema";

/** What stands in a path for the name of an entry that is still to be added. */
const ANY_NAME = "*";

/** A schema that a function builds may hold entries of ever new schemas. */
const MOST_NESTED_TEMPLATES = 8;

/** A node, and all that its item takes from above. Its place in the list is told by this, and never by the node's parents. */
interface Position {
  readonly node: TreeNode;
  readonly path: Path;
  readonly sections: readonly FormSection[];
  readonly scopes: readonly string[] | undefined;
  /** The new entries that it lies in, or is: where each is in the path, and its schema. */
  readonly templates: readonly { readonly index: number; readonly schema: z.ZodType }[];
}

function schemaOf(node: TreeNode): z.ZodType | undefined {
  return node.kind === "value" ? node.schema : sectionFor(node).schema;
}

export function labelsOf(node: TreeNode): Pick<FormItem, "title" | "description"> {
  const { title, description } = metaOf(schemaOf(node));
  const text = (label: unknown): string | undefined => (typeof label === "string" ? label : undefined);
  return { title: text(title), description: text(description) };
}

/** A key may be stored only where every section above it may be too, and the key that it overrides. */
function scopesOf(node: TreeNode, above: Position["scopes"]): Position["scopes"] {
  const limits = [node, inheritanceOf(node)?.baseOf(node)].map((each) => {
    const schema = each && schemaOf(each);
    return schema && describe(schema).marks.scopes;
  });
  return limits.reduce(
    (all, own) => (own && all ? own.filter((scope) => all.includes(scope)) : (own ?? all)),
    above,
  );
}

/** Gives the positions of a category's children. */
function beneath({ node, path, sections, scopes, templates }: Position): (child: TreeNode) => Position {
  const above = path.length ? [...sections, { name: node.name, ...labelsOf(node) }] : sections;
  return (child) => ({
    node: child,
    path: [...path, child.name],
    sections: above,
    scopes: scopesOf(child, scopes),
    templates,
  });
}

function positionOf(start: TreeNode): Position {
  const [root, ...line] = lineOf(start).reverse() as [TreeNode, ...TreeNode[]];
  const top = { node: root, path: [], sections: [], scopes: scopesOf(root, undefined), templates: [] };
  return line.reduce<Position>((position, node) => beneath(position)(node), top);
}

/** A category's children, and then the entry that could be added to it. */
function positionsIn(category: CategoryNode, at: Position): Position[] {
  const positionFor = beneath(at);
  const { shape, rest, secret = false } = sectionFor(category);
  // An entry of overrides has an item for each key that it could override.
  if (isSparse(category)) return Object.keys(shape).map((name) => positionFor(category.node(name)));
  const children = childrenOf(category).map(positionFor);
  if (!rest || !grows(category)) return children;
  const entry =
    inheritanceOf(category)?.newChild(category, ANY_NAME) ??
    declareNode(ANY_NAME, rest, { path: [...at.path, ANY_NAME], secret }, []);
  const templates = [...at.templates, { index: at.path.length, schema: rest }];
  return [...children, { ...positionFor(entry), templates }];
}

/** Whether a new entry is one item, since it has no leaves, or since listing them would never end. */
function standsWhole(category: CategoryNode, { path, templates }: Position): boolean {
  const last = templates.at(-1);
  if (last?.index !== path.length - 1) return false;
  if (!childrenOf(category).length && !grows(category)) return true;
  const isRepeated = templates.some((outer) => outer !== last && outer.schema === last.schema);
  return isRepeated || templates.length > MOST_NESTED_TEMPLATES;
}

function placeOf({
  node,
  path,
  sections,
  scopes,
  templates,
}: Position): Omit<FormItem, "schema" | keyof LeafState> {
  const template = templates.length ? templates.map(({ index }) => index) : undefined;
  const typeName = node.kind === "value" ? describe(node.schema).marks.typeName : undefined;
  return { path, template, typeName, ...labelsOf(node), sections, scopes };
}

function wholeEntryItem(category: CategoryNode, at: Position): FormItem {
  const secret = sectionFor(category).secret === true;
  const state = { modified: false, locked: false, secret, required: false, isSet: false };
  return { ...placeOf(at), schema: { type: "object" }, origin: DEFAULT_ORIGIN, ...state };
}

/** `schemas` keeps what was converted, since all entries of a category have the same ones. */
function leafItem(
  leaf: ValueNode,
  at: Position,
  schemas: Map<z.ZodType, Data>,
  secrets: SecretTexts,
): FormItem {
  const state = stateFor(leaf, secrets);
  // What is secret differs from leaf to leaf.
  if (isSecret(leaf)) return { ...placeOf(at), schema: formSchema(leaf), ...state };
  const schema = schemas.get(leaf.schema) ?? formSchema(leaf);
  schemas.set(leaf.schema, schema);
  return { ...placeOf(at), schema: { ...schema, default: state.default }, ...state };
}

/**
 * All that a settings page needs, as JSON data: an item for each leaf at or beneath a node, in the tree's order.
 * The entries of a category are followed by what a new one would hold, as items that have a `template`.
 */
export function describeTree(node: TreeNode): FormItem[] {
  if (node?.kind !== "value" && node?.kind !== "category")
    fail("usage", "describeTree takes a tree, a store or settings, or one of their nodes");
  const items: FormItem[] = [];
  const schemas = new Map<z.ZodType, Data>();
  const secrets = secretTextsIn(lineOf(node).at(-1) as TreeNode);
  const pending = [positionOf(node)];
  for (let at = pending.pop(); at; at = pending.pop()) {
    if (at.node.kind === "value") items.push(leafItem(at.node, at, schemas, secrets));
    else if (standsWhole(at.node, at)) items.push(wholeEntryItem(at.node, at));
    else for (const inner of positionsIn(at.node, at).reverse()) pending.push(inner);
  }
  // Through JSON, which drops what is undefined, and leaves nothing shared between items.
  return items.map((item) => JSON.parse(JSON.stringify(item)));
}
