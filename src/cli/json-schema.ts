// A JSON Schema as `--schema`. Ajv judges the merged data, as Helm would, and the data gives the shape.
// zod's own conversion passes data that the schema refuses, and lacks `if` and `not`.

import type { ErrorObject, ValidateFunction } from "ajv";
import { z } from "zod";
import { CODE_ORIGIN } from "../data/errors";
import { plain } from "../data/located";
import type { Path } from "../data/path";
import { keySuggestion } from "../data/suggest";
import { type Data, isPlain, mapValues, own, valueAt } from "../data/values";
import { formatFor } from "../formats/formats";
import { describe } from "../schema/describe";
import { secret } from "../schema/marks";
import type { Shape } from "../schema/types";
import { readText } from "../sources/disk";
import { readScalar } from "../store/load/scalar";

/** Stands for a reference by `$id` or `$anchor`. What cannot be looked at may be a secret. */
const UNSEEN = { writeOnly: true };

function stepsOf(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** A copy with its scalars changed. To Ajv, a big integer must be a number. */
function forAjv(value: unknown, change = (scalar: unknown, _: Path) => scalar, path: Path = []): unknown {
  const inner = (item: unknown, name: string | number): unknown => forAjv(item, change, [...path, `${name}`]);
  if (Array.isArray(value)) return value.map(inner);
  return isPlain(value)
    ? mapValues(value, inner)
    : typeof value === "bigint"
      ? Number(value)
      : change(value, path);
}

/** A copy that requires no key. A part of an object may then fit several options. */
function withoutRequired(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(withoutRequired);
  if (!isPlain(json)) return json;
  const copy = mapValues(json, (part, key) =>
    /^(if|not|const|enum)$/.test(key) ? part : withoutRequired(part),
  );
  if (Array.isArray(copy.required)) delete copy.required;
  if (!Array.isArray(copy.oneOf)) return copy;
  return { ...copy, oneOf: undefined, allOf: [{ anyOf: copy.oneOf }, copy.allOf ?? []].flat() };
}

function issueOf({
  instancePath,
  keyword,
  params,
  message,
  parentSchema,
}: ErrorObject): Parameters<z.RefinementCtx["addIssue"]>[0] {
  const path = stepsOf(instancePath);
  const stray: string | undefined = params.additionalProperty ?? params.unevaluatedProperty;
  if (stray !== undefined) {
    return {
      code: "unrecognized_keys",
      keys: [stray],
      path,
      message: `unknown key${keySuggestion(stray, parentSchema?.properties ?? {})}`,
    };
  }
  if (keyword === "required")
    return { code: "custom", path: [...path, params.missingProperty], message: "required" };
  return {
    code: "custom",
    path,
    message:
      keyword === "enum" && !parentSchema?.writeOnly
        ? `${message}: ${JSON.stringify(params.allowedValues)}`
        : message,
  };
}

export class JsonSchema {
  private constructor(
    private readonly root: Data,
    private readonly compile: (schema: Data) => ValidateFunction,
  ) {}

  static async load(name: string): Promise<JsonSchema> {
    const place = { source: "file", name };
    const text = readText(name, place)?.text ?? "";
    const data = formatFor(name).parse(text, { ...place, text });
    if (data?.kind !== "map") throw new Error("expected an object");
    const { $schema, ...root } = forAjv(plain(data)) as Data;
    const { default: Ajv } = await (/2020/.test(`${$schema}`)
      ? import("ajv/dist/2020.js")
      : import("ajv/dist/2019.js"));
    const options = {
      strict: false,
      allErrors: true,
      verbose: true,
      validateSchema: false,
      validateFormats: false,
      logger: false,
    } as const;
    const compile = (schema: Data): ValidateFunction => {
      try {
        return new Ajv(options).compile(schema);
      } catch {
        // Many schemas escape more in a pattern than Unicode mode allows.
        return new Ajv({ ...options, unicodeRegExp: false }).compile(schema);
      }
    };
    compile(root);
    return new JsonSchema(root, compile);
  }

  /** An open shape that checks the data as a whole. Only what `isText`, as a variable is, gets converted. */
  checker(partial: boolean, isText: (path: Path) => boolean): Shape {
    const validate = this.compile(partial ? (withoutRequired(this.root) as Data) : this.root);
    const convert = (value: unknown, path: Path): unknown => {
      const reader = typeof value === "string" && isText(path) && this.readerAt(path);
      const outcome =
        reader && readScalar(describe(reader), { kind: "text", value: value as string, place: CODE_ORIGIN });
      return outcome && "value" in outcome ? outcome.value : value;
    };
    return z.looseObject({}).superRefine((value, context) => {
      validate(forAjv(value, convert));
      // An `if` only repeats that its branch failed.
      for (const error of validate.errors ?? []) if (error.keyword !== "if") context.addIssue(issueOf(error));
    });
  }

  /** The given schemas, with all that they refer to or combine. */
  private expand(schemas: readonly unknown[]): Data[] {
    const found = new Set(schemas.filter(isPlain));
    for (const { $ref, allOf, anyOf, oneOf, then, else: otherwise } of found) {
      const isPointer = typeof $ref === "string" && /^#(\/|$)/.test($ref);
      const target = isPointer ? valueAt(this.root, stepsOf(decodeURIComponent($ref))) : $ref && UNSEEN;
      for (const part of [target, allOf, anyOf, oneOf, then, otherwise].flat())
        if (isPlain(part)) found.add(part);
    }
    return [...found];
  }

  /** The schemas of one key or item, or without a name of any. */
  private inside(schemas: readonly Data[], name?: string): Data[] {
    return this.expand(
      schemas.flatMap(
        ({ properties = {}, patternProperties = {}, additionalProperties, items, prefixItems }) => {
          const named = name === undefined ? Object.values(properties as Data) : own(properties, name);
          const others = [Object.values(patternProperties as Data), additionalProperties, items, prefixItems];
          return [named, ...(name !== undefined && named ? [] : others)].flat();
        },
      ),
    );
  }

  private at(path: Path): Data[] {
    return path.reduce((schemas, name) => this.inside(schemas, name), this.expand([this.root]));
  }

  /** Whether `writeOnly` stands on a leaf, above it or anywhere inside it. */
  isSecret(path: Path): boolean {
    const related = new Set(this.at(path));
    for (const schema of related) for (const inner of this.inside([schema])) related.add(inner);
    return [...related, ...path.flatMap((_, depth) => this.at(path.slice(0, depth)))].some(
      ({ writeOnly }) => writeOnly,
    );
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
  outline(path: Path = [], required = false, above: readonly unknown[] = []): Shape {
    const schemas = this.at(path);
    const names = new Set(schemas.flatMap(({ properties }) => Object.keys(properties ?? {})));
    const needs = (name: string): boolean =>
      (required || !path.length) &&
      schemas.some((schema) => Array.isArray(schema.required) && schema.required.includes(name));
    if (!path.length || (names.size && !schemas.some((schema) => above.includes(schema)))) {
      const keys = [...names].filter((name) => path.length || !name.startsWith("$"));
      return Object.fromEntries(
        keys.map((name) => [name, this.outline([...path, name], needs(name), [...above, ...schemas])]),
      );
    }
    const {
      $ref: _,
      default: value,
      ...meta
    } = Object.assign({}, ...schemas.slice(0, schemas[0]?.$ref ? 2 : 1).reverse());
    const leaf = (
      value !== undefined ? z.unknown().default(value) : required ? z.unknown().nonoptional() : z.unknown()
    ).meta(meta);
    return this.isSecret(path) ? secret(leaf) : leaf;
  }
}
