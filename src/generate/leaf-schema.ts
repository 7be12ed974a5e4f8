import { z } from "zod";
import { type Data, isPlain, jsonForm } from "../data/values";
import { REQUIRED } from "../tree/slot";
import { inputOf } from "../tree/snapshot";
import type { ValueNode } from "../tree/value";
import { defOf, wrappers } from "../tree/zod";

/** What files hold for the types that JSON lacks. */
const AS_WRITTEN: Record<string, Data> = {
  date: { type: "string", pattern: "^\\d{4}-\\d\\d-\\d\\d" },
  bigint: { anyOf: [{ type: "integer" }, { type: "string", pattern: "^[+-]?\\d+$" }] },
  set: { type: "array" },
};

/** The keywords that could show a secret. */
const SAMPLES = { default: undefined, examples: undefined, example: undefined };

/** zod keeps `.describe()` and `.meta()` on the wrapper that they were called on. */
export function metaOf(schema: z.ZodType | undefined): Data {
  const { id: _, ...meta } = Object.assign(
    {},
    ...(schema ? wrappers(schema).reverse() : []).map((wrapper) => wrapper.meta()),
  );
  return meta;
}

/** The default as a file would hold it. Never a secret's. */
function shownDefault(leaf: ValueNode): unknown {
  if (leaf._secret || leaf._default === REQUIRED) return undefined;
  const value = jsonForm(
    inputOf(leaf) ?? (typeof leaf._value === "boolean" || leaf._value === null ? leaf._value : undefined),
  );
  return typeof value === "number" && !Number.isFinite(value) ? undefined : value;
}

/** Objects merge across layers, so a file may hold a part of one. Items of a list stand whole. */
function makePartial(json: unknown): void {
  if (!isPlain(json)) return;
  delete json.required;
  // A part of an object may fit several options.
  if (json.oneOf) [json.anyOf, json.oneOf] = [json.oneOf, undefined];
  const inner = [Object.values(json.properties ?? {}), json.additionalProperties, json.anyOf, json.allOf];
  for (const part of inner.flat()) makePartial(part);
}

/** A leaf's JSON Schema. Its references start at `pointer`, where it will stand in the document. */
export function leafSchema(leaf: ValueNode, pointer = "#"): Data {
  // The default is ours to state: zod knows nothing of secrets, or of a section's default.
  let bare: z.ZodType = leaf.schema;
  while (/^(default|prefault)$/.test(defOf(bare).type)) bare = defOf(bare).innerType as z.ZodType;
  const converted = z.toJSONSchema(bare, {
    target: "draft-7",
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema: json }) {
      const { type, catchall, out } = defOf(zodSchema as unknown as z.ZodType);
      Object.assign(json, AS_WRITTEN[type]);
      if (type === "object" && !catchall) json.additionalProperties = false;
      for (const side of json.allOf ?? [])
        if (side.additionalProperties === false) delete side.additionalProperties;
      if (out && defOf(out).type === "boolean" && json.type === "string")
        Object.assign(json, { type: ["boolean", "string"] });
      if (leaf._secret) Object.assign(json, SAMPLES);
    },
  });
  const rebase = (key: string, value: unknown): unknown =>
    key === "$ref" && typeof value === "string" ? pointer + value.slice(1) : value;
  const json: Data = JSON.parse(JSON.stringify({ ...converted, $schema: undefined }), rebase);
  makePartial(json);
  const secrecy = leaf._secret && { ...SAMPLES, writeOnly: true };
  return { ...json, ...(jsonForm(metaOf(leaf.schema)) as Data), default: shownDefault(leaf), ...secrecy };
}
