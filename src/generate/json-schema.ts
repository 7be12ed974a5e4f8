import { formatPath } from "../data/path";
import { type Data, own, put } from "../data/values";
import { metaOf } from "../schema/json-schema";
import type { Shape } from "../schema/types";
import { declareNode } from "../tree/declare";
import type { TreeNode } from "../tree/node";
import { childrenOf, sectionFor } from "../tree/state";
import { allowDottedKeys, stepFor } from "./dotted-keys";
import { treeOf } from "./keys";
import { leafSchema } from "./leaf-schema";

const DIRECTIVES = {
  $schema: { type: "string" },
  $version: { type: "integer", minimum: 1 },
  $keychain: { type: "object" },
  $extends: {
    description: "Files that lie below this one",
    anyOf: [{ type: "string" }, { type: "array", items: { type: "string" } }],
  },
};

/** A node that `inherits` has no default of its own. */
function nodeSchema(node: TreeNode, pointer: string, inherits = false): Data {
  if (node.kind === "value") return { ...leafSchema(node, pointer), ...(inherits && { default: undefined }) };
  const { schema, rest, secret = false, overrides } = sectionFor(node);

  const { title, description, deprecated } = metaOf(schema);
  return {
    title,
    description,
    deprecated,
    // An empty section reads as null.
    type: ["object", "null"],
    properties: Object.fromEntries(
      childrenOf(node).map((child) => [
        child.name,
        nodeSchema(child, `${pointer}/properties/${stepFor(child.name)}`, inherits),
      ]),
    ),
    patternProperties: pointer === "#" ? undefined : { "^\\$extends$": DIRECTIVES.$extends },
    additionalProperties: rest
      ? nodeSchema(
          declareNode("", rest, { path: [], secret }, []),
          `${pointer}/additionalProperties`,
          overrides !== undefined,
        )
      : false,
  };
}

/**
 * A JSON Schema (draft 7) with which editors complete and check config files. No key is required,
 * since other layers may fill it.
 */
export function toJsonSchema(schema: Shape): Record<string, unknown> {
  const root = treeOf(schema);
  const json = nodeSchema(root, "#");
  for (const [former, current] of sectionFor(root).renames ?? []) {
    former.reduce((parent, name, index) => {
      const last = index === former.length - 1;
      const fresh = last
        ? { deprecated: true, description: `Now called ${formatPath(current)}` }
        : { properties: {}, additionalProperties: false };
      parent.properties ??= {};
      if (!own(parent.properties, name)) put(parent.properties as Data, name, fresh);
      return own(parent.properties, name) as Data;
    }, json);
  }
  allowDottedKeys(json);
  const properties = { ...DIRECTIVES, ...(json.properties as Data) };
  // Through JSON, which drops what is undefined.
  return JSON.parse(
    JSON.stringify({ $schema: "http://json-schema.org/draft-07/schema#", ...json, properties }),
  );
}
