// What a schema takes, as a JSON Schema for files.
import * as z from "zod";
import { asJson, type Data } from "../data/values";
import { type Def, defOf, isScalar, ownMeta, wrappers } from "./zod";

/** What files hold for the types that JSON lacks. */
const AS_WRITTEN: Record<string, Data> = {
  date: { type: "string", pattern: "^\\d{4}-\\d\\d-\\d\\d" },
  bigint: { anyOf: [{ type: "integer" }, { type: "string", pattern: "^[+-]?\\d+$" }] },
  set: { type: "array" },
};

/** The keywords that could show a secret. */
export const NO_SAMPLES = { default: undefined, examples: undefined, example: undefined };

/** zod keeps `.describe()` and `.meta()` on the wrapper that they were called on. */
export function metaOf(schema: z.ZodType | undefined): Data {
  const { id: _, ...meta } = Object.assign({}, ...(schema ? wrappers(schema).reverse() : []).map(ownMeta));
  return meta;
}

/** Without the default, which is the caller's to state: zod knows nothing of secrets, or of a section's default. */
export function jsonSchemaOf(schema: z.ZodType, secret: boolean): Data {
  const { type, innerType } = defOf(schema);
  if (innerType && (type === "default" || type === "prefault")) return jsonSchemaOf(innerType, secret);
  return z.toJSONSchema(schema, {
    target: "draft-7",
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      fitToFiles(defOf(zodSchema as unknown as z.ZodType), jsonSchema, secret);
      if (secret) Object.assign(jsonSchema, NO_SAMPLES);
    },
  });
}

/** zod does not look into a set. Only a plain item can be converted by itself, since it needs no references. */
function itemsOfSet(item: z.ZodType | undefined, secret: boolean): Data | undefined {
  if (!item || !isScalar(item)) return undefined;
  const { $schema: _, ...json } = jsonSchemaOf(item, secret);
  return json.definitions ? undefined : json;
}

function fitToFiles(
  { type, catchall, out, valueType }: Def,
  json: z.core.JSONSchema.BaseSchema,
  secret: boolean,
): void {
  Object.assign(json, AS_WRITTEN[type]);
  if (type === "set") Object.assign(json, { items: itemsOfSet(valueType, secret) });
  if (type === "catch") json.default = asJson(json.default);
  if (type === "object" && !catchall) json.additionalProperties = false;
  for (const side of json.allOf ?? [])
    if (side.additionalProperties === false) delete side.additionalProperties;
  if (out && defOf(out).type === "boolean" && json.type === "string")
    Object.assign(json, { type: ["boolean", "string"] });
}
