import { type Data, isPlain, jsonForm } from "../data/values";
import { jsonSchemaOf, metaOf, NO_SAMPLES } from "../schema/json-schema";
import { isSecret } from "../tree/secrets";
import { inputOf } from "../tree/snapshot";
import { isRequired } from "../tree/state";
import type { ValueNode } from "../tree/value";

/** The default as a file would hold it. Never a secret's. */
function shownDefault(leaf: ValueNode): unknown {
  if (isSecret(leaf) || isRequired(leaf)) return undefined;
  const value = jsonForm(
    inputOf(leaf) ?? (typeof leaf.value === "boolean" || leaf.value === null ? leaf.value : undefined),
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

/** The JSON Schema of a leaf's whole input. Its references start at `pointer`, where it will stand in the document. */
export function inputSchema(leaf: ValueNode, pointer: string): Data {
  const converted = jsonSchemaOf(leaf.schema, isSecret(leaf));
  const rebase = (key: string, value: unknown): unknown =>
    key === "$ref" && typeof value === "string" ? pointer + value.slice(1) : value;
  return JSON.parse(JSON.stringify({ ...converted, $schema: undefined }), rebase);
}

/** A leaf's JSON Schema for files. */
export function leafSchema(leaf: ValueNode, pointer = "#"): Data {
  const json = inputSchema(leaf, pointer);
  makePartial(json);
  const secrecy = isSecret(leaf) && { ...NO_SAMPLES, writeOnly: true };
  return { ...json, ...(jsonForm(metaOf(leaf.schema)) as Data), default: shownDefault(leaf), ...secrecy };
}
