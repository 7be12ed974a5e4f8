// What the documents say of each key.

import { refuseFor } from "../data/errors";
import { type Data, isPlain } from "../data/values";
import { describe } from "../schema/describe";
import { fieldsOf } from "../store/fields";
import type { Field } from "../store/source";
import { CategoryNode } from "../tree/category";
import { declareRoot } from "../tree/declare";
import { lookUpKind } from "../tree/lookup";
import { isSecret } from "../tree/secrets";
import { isRequired, sectionFor } from "../tree/state";
import { leafSchema } from "./leaf-schema";

/** How variables are named in a document. */
export interface DocumentOptions {
  /** What the variables' names start with, as for `env`. None by default. The conventions use the app's name in capitals. */
  readonly prefix?: string | undefined;
}

export interface Key {
  readonly field: Field;
  readonly type: string;
  readonly description: string;
  readonly default: unknown;
  /** Such as `required` and `secret`. */
  readonly remarks: readonly string[];
}

export function treeOf(schema: unknown): CategoryNode {
  const root = new CategoryNode("root");
  const issues = declareRoot(root, schema);
  refuseFor(issues);
  return root;
}

function boundsOf({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: Data): string {
  // zod gives every integer the safe range.
  const [low, high, above, below] = [minimum, maximum, exclusiveMinimum, exclusiveMaximum].map((bound) =>
    typeof bound === "number" && Math.abs(bound) < Number.MAX_SAFE_INTEGER ? String(bound) : "",
  );
  if (low && high) return ` from ${low} to ${high}`;
  return [
    low && ` from ${low}`,
    above && ` above ${above}`,
    high && ` up to ${high}`,
    below && ` below ${below}`,
  ].join("");
}

function typeOf(json: unknown): string {
  if (!isPlain(json)) return "any";
  // Only objects have names, or hold themselves.
  if (json.$ref || json.allOf) return "object";
  const choices = "const" in json ? [json.const] : json.enum;
  if (Array.isArray(choices)) return choices.map((choice) => JSON.stringify(choice)).join(" or ");
  const options = json.anyOf ?? json.oneOf;
  if (Array.isArray(options)) return [...new Set(options.map(typeOf))].join(" or ");
  if (json.type === "array")
    return isPlain(json.items) ? `list of ${typeOf(json.items).replace(/.* or .*/, "($&)")}` : "list";
  return [json.format ?? json.type ?? "any"].flat().join(" or ") + boundsOf(json);
}

export function keysOf(schema: unknown): Key[] {
  const root = treeOf(schema);
  const leaves = fieldsOf(sectionFor(root)).filter(
    ({ kind, status }) => kind === "value" && status === "declared",
  );
  return leaves.map((field) => {
    const leaf = lookUpKind(root, field.path, "value");
    const json = leafSchema(leaf);
    const marks = { required: isRequired(leaf), secret: isSecret(leaf), deprecated: json.deprecated };
    const remarks = Object.entries(marks).flatMap(([word, holds]) => (holds ? word : []));
    return {
      field,
      type: describe(field.schema).marks.typeName ?? typeOf(json),
      description: String(json.description ?? json.title ?? ""),
      default: json.default,
      remarks,
    };
  });
}
