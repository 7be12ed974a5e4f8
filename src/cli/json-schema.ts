// A JSON Schema as `--schema`. Ajv judges the merged data, as Helm would, and the data gives the shape.
// zod's own conversion passes data that the schema refuses, and lacks `if` and `not`.

import type { ErrorObject } from "ajv";
import * as z from "zod";
import { CODE_ORIGIN } from "../data/errors";
import { plain } from "../data/located";
import type { Path } from "../data/path";
import { type Data, isPlain, mapValues, own, valueAt } from "../data/values";
import { formatFor } from "../formats/formats";
import { patternFor } from "../generate/dotted-keys";
import { readScalar } from "../read/scalar";
import { describe } from "../schema/describe";
import { secret } from "../schema/marks";
import type { Shape } from "../schema/types";
import { readText } from "../sources/files/disk";
import type { LoadingOptions } from "../store/state";
import { type CompileSchema, compilerFor, forAjv, issueFromAjv, pointerPath } from "./ajv";

/** Stands for a reference by `$id` or `$anchor`. What cannot be looked at may be a secret. */
const UNSEEN = { writeOnly: true };

/** Under these keywords, `required` is a test or mere data, and demands nothing. */
const KEPT_WHOLE = ["if", "not", "const", "enum"];

/** A copy that requires no key. A part of an object may then fit several options, so `oneOf` becomes `anyOf`. */
function withoutRequired(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(withoutRequired);
  if (!isPlain(json)) return json;
  const copy = mapValues(json, (part, key) => (KEPT_WHOLE.includes(key) ? part : withoutRequired(part)));
  if (Array.isArray(copy.required)) delete copy.required;
  if (!Array.isArray(copy.oneOf)) return copy;
  return { ...copy, oneOf: undefined, allOf: [{ anyOf: copy.oneOf }, copy.allOf ?? []].flat() };
}

/** The schemas that one schema has for a key or an item, or without a name for any. */
function schemasInside(schema: Data, name: string | undefined): unknown[] {
  const { properties = {}, patternProperties = {}, additionalProperties, items, prefixItems } = schema;
  const others = [Object.values(patternProperties as Data), additionalProperties, items, prefixItems].flat();
  if (name === undefined) return [...Object.values(properties as Data), ...others];
  const named = own(properties, name) ?? own(patternProperties, patternFor(name));
  return named ? [named].flat() : others;
}

function declaredKeys(schemas: readonly Data[]): string[] {
  return [...new Set(schemas.flatMap(({ properties }) => Object.keys(properties ?? {})))];
}

function requiresKey(schemas: readonly Data[], name: string): boolean {
  return schemas.some(({ required }) => Array.isArray(required) && required.includes(name));
}

/** A leaf that takes anything, with a schema's keywords as metadata. Those beside a `$ref` override its target's. */
function documentedLeaf([schema, target]: readonly Data[], required: boolean): z.ZodType {
  const { $ref, default: value, ...meta }: Data = schema?.$ref ? { ...target, ...schema } : { ...schema };
  if (value !== undefined) return z.unknown().default(value).meta(meta);
  return (required ? z.unknown().nonoptional() : z.unknown()).meta(meta);
}

/** A JSON Schema from a file: it checks data, and says what it knows of each path. */
export class JsonSchema {
  private constructor(
    private readonly root: Data,
    private readonly compile: CompileSchema,
  ) {}

  static async load(name: string): Promise<JsonSchema> {
    const place = { source: "file", name };
    const text = readText(name, place)?.text ?? "";
    const data = formatFor(name).parse(text, { ...place, text });
    if (data?.kind !== "map") throw new Error("expected an object");
    const { $schema, ...root } = forAjv(plain(data)) as Data;
    const compile = await compilerFor($schema);
    // A malformed schema fails now, and not at its first use.
    compile(root);
    return new JsonSchema(root, compile);
  }

  /**
   * An open shape that checks the data as a whole. Only what `isText`, as a variable is, gets converted. With `isForForms`
   * it also declares the keys, so that each has its control and its description.
   */
  checker(partial: LoadingOptions["partial"], isText: (path: Path) => boolean, isForForms = false): Shape {
    const validate = this.compile(partial ? (withoutRequired(this.root) as Data) : this.root);
    const validateWhole = partial === "secrets" ? this.compile(this.root) : undefined;
    const lacksPlainKey = ({ keyword, instancePath, params }: ErrorObject): boolean =>
      keyword === "required" &&
      !this.needsOnlySecrets([...pointerPath(instancePath), params.missingProperty]);
    const convert = (value: unknown, path: Path): unknown =>
      typeof value === "string" && isText(path) ? this.fromText(value, path) : value;
    const open = isForForms ? (this.outlineAt([], false, [], true) as z.ZodObject) : z.looseObject({});
    return open.superRefine((value, context) => {
      const data = forAjv(value, convert);
      validate(data);
      validateWhole?.(data);
      const missing = validateWhole?.errors?.filter(lacksPlainKey) ?? [];
      // An `if` only repeats that its branch failed.
      for (const error of [...(validate.errors ?? []), ...missing])
        if (error.keyword !== "if") context.addIssue(issueFromAjv(error));
    });
  }

  /** Whether a key is a secret, or a section that requires secrets and nothing else. `above` ends a schema that holds itself. */
  private needsOnlySecrets(path: Path, above: readonly Data[] = []): boolean {
    const schemas = this.at(path);
    if (this.isWriteOnly(path)) return true;
    if (schemas.some((schema) => above.includes(schema))) return false;
    const needed = schemas.flatMap(({ required }) => (Array.isArray(required) ? required : []));
    return (
      needed.length > 0 &&
      needed.every((name) => this.needsOnlySecrets([...path, name], [...above, ...schemas]))
    );
  }

  /** A text as the type at its path. One that does not fit stays text, for Ajv to refuse. */
  private fromText(text: string, path: Path): unknown {
    const reader = this.readerAt(path);
    if (!reader) return text;
    const outcome = readScalar(describe(reader), { kind: "text", value: text, place: CODE_ORIGIN });
    return outcome && "value" in outcome ? outcome.value : text;
  }

  private targetOf(reference: unknown): unknown {
    if (!reference) return undefined;
    const isPointer = typeof reference === "string" && /^#(\/|$)/.test(reference);
    return isPointer ? valueAt(this.root, pointerPath(decodeURIComponent(reference))) : UNSEEN;
  }

  /** The given schemas, with all that they refer to or combine. */
  private expand(schemas: readonly unknown[]): Data[] {
    const found = new Set(schemas.filter(isPlain));
    // The loop also visits what it adds.
    for (const { $ref, allOf, anyOf, oneOf, then, else: otherwise } of found) {
      const parts = [this.targetOf($ref), allOf, anyOf, oneOf, then, otherwise].flat();
      for (const part of parts.filter(isPlain)) found.add(part);
    }
    return [...found];
  }

  /** The schemas of one key or item, or without a name of any. */
  private inside(schemas: readonly Data[], name?: string): Data[] {
    return this.expand(schemas.flatMap((schema) => schemasInside(schema, name)));
  }

  /** Every schema that may apply at a path. */
  private at(path: Path): Data[] {
    return path.reduce((schemas, name) => this.inside(schemas, name), this.expand([this.root]));
  }

  /** Whether `writeOnly` stands on a leaf, above it or anywhere inside it. */
  isSecret(path: Path): boolean {
    const within = new Set(this.at(path));
    for (const schema of within) for (const inner of this.inside([schema])) within.add(inner);
    return this.isWriteOnly(path) || [...within].some(({ writeOnly }) => writeOnly);
  }

  /** Whether `writeOnly` stands on a key or above it. */
  private isWriteOnly(path: Path): boolean {
    const above = path.flatMap((_, depth) => this.at(path.slice(0, depth)));
    return [...above, ...this.at(path)].some(({ writeOnly }) => writeOnly);
  }

  /** The keys that the schema names at a path. */
  keysAt(path: Path): string[] {
    return declaredKeys(this.at(path));
  }

  /** The schema that reads a new value's text, where the type is plain. */
  readerAt(path: Path): z.ZodType | undefined {
    const types = new Set(this.at(path).flatMap(({ type }) => type ?? []));
    types.delete("null");
    const readers: Record<string, z.ZodType> = {
      string: z.string(),
      integer: z.number(),
      number: z.number(),
      boolean: z.boolean(),
    };
    return types.size === 1 ? readers[String([...types][0])] : undefined;
  }

  /** The keys, with what documents say of them. It checks nothing. */
  outline(): Shape {
    return this.outlineAt([], true, []);
  }

  /** A key is `required` only if all above it are too. `above` has their schemas. */
  private outlineAt(path: Path, required: boolean, above: readonly Data[], isOpen = false): Shape {
    const schemas = this.at(path);
    const isRoot = path.length === 0;
    const keys = declaredKeys(schemas).filter((name) => !isRoot || !name.startsWith("$"));
    // A schema that holds itself ends as a leaf.
    const isLeaf = !isRoot && (!keys.length || schemas.some((schema) => above.includes(schema)));
    if (isLeaf) {
      const leaf = documentedLeaf(schemas, required);
      return this.isSecret(path) ? secret(leaf) : leaf;
    }
    const outlineOf = (name: string): Shape =>
      this.outlineAt([...path, name], required && requiresKey(schemas, name), [...above, ...schemas], isOpen);
    const shape = Object.fromEntries(keys.map((name) => [name, outlineOf(name)]));
    return isOpen ? z.looseObject(shape as z.ZodRawShape) : shape;
  }
}
