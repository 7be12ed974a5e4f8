// Which control fits a JSON Schema and its value.

import { type Data, isPlain, own } from "../../data/values";
import { isUnfinished } from "../state/unfinished";

export type Schema = Readonly<Data>;

export type Kind = "switch" | "number" | "choice" | "text" | "secret" | "list" | "record" | "fields" | "json";

export function asSchema(part: unknown): Schema {
  return isPlain(part) ? part : {};
}

function optionsOf({ anyOf, oneOf, type, ...rest }: Schema): Schema[] {
  const options = anyOf ?? oneOf;
  if (Array.isArray(options)) return options.map(asSchema).flatMap(optionsOf);
  return Array.isArray(type) ? type.map((each) => ({ ...rest, type: each })) : [{ ...rest, type }];
}

/** A schema without its reference, and without its option `null`. `root` is the one that references start at. */
export function resolved(given: Schema, root: Schema): { schema: Schema; isNullable: boolean } {
  const { $ref, allOf } = given;
  const only = Array.isArray(allOf) && allOf.length === 1 ? asSchema(allOf[0]) : undefined;
  if (only) return resolved({ ...given, allOf: undefined, ...only }, root);
  const target = $ref === "#" ? root : own(root.definitions, String($ref).replace("#/definitions/", ""));
  const schema = $ref ? { ...asSchema(target), ...given } : given;
  const options = optionsOf(schema);
  const others = options.filter(({ type }) => type !== "null");
  const isNullable = others.length === 1 && options.length > 1;
  return {
    schema: isNullable ? { ...schema, anyOf: undefined, oneOf: undefined, ...others[0] } : schema,
    isNullable,
  };
}

export function typesOf(schema: Schema): string[] {
  return optionsOf(schema).map(({ type }) => (type === "integer" ? "number" : String(type)));
}

/** `undefined` unless they are all that it takes. */
export function choicesOf(schema: Schema): unknown[] | undefined {
  const lists = optionsOf(schema).map((option) => {
    if (Array.isArray(option.enum)) return option.enum;
    if (option.type === "boolean" && option.const === undefined) return [true, false];
    return option.type === "null" ? [null] : "const" in option ? [option.const] : undefined;
  });
  return lists.every(Boolean) ? lists.flat() : undefined;
}

/** For a key without a schema, the one that its value suggests. */
export function schemaLike(value: unknown): Schema {
  if (["boolean", "number", "string"].includes(typeof value)) return { type: typeof value };
  if (!Array.isArray(value) || !value.length) return {};
  const [first, ...others] = value.map(schemaLike);
  const isUniform = first?.type && first.type !== "array" && others.every(({ type }) => type === first.type);
  return isUniform ? { type: "array", items: first } : {};
}

/** One that can only be edited as JSON is `undefined`. */
function kindFor(schema: Schema): Kind | undefined {
  const types = [...new Set(typesOf(schema))].sort().join();
  if (schema.writeOnly) return "secret";
  if (types === "boolean" && schema.const === undefined) return "switch";
  if (choicesOf(schema)) return "choice";
  if (["string", "number,string", "boolean,string"].includes(types)) return "text";
  if (schema.anyOf || schema.oneOf || schema.allOf) return undefined;
  if (types === "number") return "number";
  if (types === "array") return isPlain(schema.items) ? "list" : undefined;
  if (types !== "object") return undefined;
  if (!Object.keys(asSchema(schema.properties)).length)
    return isPlain(schema.additionalProperties) ? "record" : undefined;
  return "fields";
}

function fits(kind: Kind, schema: Schema, value: unknown): boolean {
  if (value === undefined || value === null || kind === "secret" || kind === "choice") return true;
  if (isUnfinished(value)) return kind === "number" || kind === "text" || kind === "switch";
  if (kind === "list") return Array.isArray(value);
  if (kind === "record") return isPlain(value);
  if (kind === "fields")
    return isPlain(value) && Object.keys(value).every((key) => own(schema.properties, key));
  return kind === "text"
    ? typeof value !== "object"
    : typeof value === (kind === "switch" ? "boolean" : "number");
}

/** A value that its schema's control could not show whole is edited as JSON. */
export function kindOf(schema: Schema, value: unknown): Kind {
  const kind = kindFor(schema);
  return kind && fits(kind, schema, value) ? kind : "json";
}
