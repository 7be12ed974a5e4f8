// A JSON Schema as `--schema`. Ajv judges the merged data, as Helm would, and the data gives the shape.
// zod's own conversion passes data that the schema refuses, and lacks `if` and `not`.
import type { ErrorObject, ValidateFunction } from "ajv";
import { z } from "zod";
import { formatFor } from "../formats/formats";
import { readText } from "../sources/disk";
import { type Data, isPlain, mapValues, own, valueAt } from "../tree/data";
import { plain } from "../tree/located";
import { secret } from "../tree/marks";
import type { Path } from "../tree/path";
import { suggestion } from "../tree/suggest";
import type { Shape } from "../tree/types";

function stepsOf(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** A copy that Ajv may change, in which a big integer is a number. */
function forAjv(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(forAjv);
  return isPlain(value) ? mapValues(value, forAjv) : typeof value === "bigint" ? Number(value) : value;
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
      message: `unknown key${suggestion(stray, Object.keys(parentSchema?.properties ?? {}))}`,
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
    private readonly compile: (coerceTypes: boolean) => ValidateFunction,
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
    const compile = (coerceTypes: boolean): ValidateFunction =>
      new Ajv({ ...options, coerceTypes }).compile(root);
    compile(false);
    return new JsonSchema(root, compile);
  }

  /** An open shape that checks the data as a whole. With `fromText`, `"80"` will do for a number. */
  checker({ partial, fromText }: { partial: boolean; fromText: boolean }): Shape {
    const validate = this.compile(fromText);
    return z.looseObject({}).superRefine((value, context) => {
      validate(forAjv(value));
      // An `if` only repeats that its branch failed.
      const errors = (validate.errors ?? []).filter(
        ({ keyword }) => keyword !== "if" && !(partial && keyword === "required"),
      );
      for (const error of errors) context.addIssue(issueOf(error));
    });
  }

  /** The given schemas, with all that they refer to or combine. */
  private expand(schemas: readonly unknown[]): Data[] {
    const found = new Set(schemas.filter(isPlain));
    for (const { $ref, allOf, anyOf, oneOf, then, else: otherwise } of found) {
      const target = typeof $ref === "string" && valueAt(this.root, stepsOf(decodeURIComponent($ref)));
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
