import { z } from "zod";
import { formatFor } from "../formats/formats";
import { metaOf } from "../generate/leaf-schema";
import { readText } from "../sources/disk";
import { type Data, isPlain, mapValues, valueAt } from "../tree/data";
import { plain } from "../tree/located";
import { secret } from "../tree/marks";
import { defaultOf } from "../tree/slot";
import type { Shape } from "../tree/types";
import { defOf } from "../tree/zod";

/** zod follows only references into `$defs`, so whatever is referred to is copied there. */
function withDefs(root: Data): Data {
  const $defs: Data = {};
  const names = new Map<string, string>();
  const rewrite = (json: unknown, key?: string): unknown => {
    if (Array.isArray(json)) return json.map((item) => rewrite(item));
    if (isPlain(json)) return mapValues(json, rewrite);
    if (key !== "$ref" || typeof json !== "string" || !json.startsWith("#/")) return json;
    const steps = json.split("/").slice(1);
    const target = valueAt(
      root,
      steps.map((step) => decodeURIComponent(step).replaceAll("~1", "/").replaceAll("~0", "~")),
    );
    if (target === undefined) return json;
    if (!names.has(json)) {
      const name = `d${names.size}`;
      names.set(json, name);
      $defs[name] = rewrite(target);
    }
    return `#/$defs/${names.get(json)}`;
  };
  const copy = rewrite(root) as Data;
  // A generated schema lists these for editors. They are no values.
  if (isPlain(copy.properties))
    for (const key of ["$schema", "$version", "$extends"]) delete copy.properties[key];
  return { ...copy, $schema: undefined, definitions: undefined, $defs };
}

/** The schema without what makes it optional or gives it a default. */
function bare(schema: z.ZodType): z.ZodType {
  const { type, innerType } = defOf(schema);
  return type === "optional" || type === "default" ? bare(innerType as z.ZodType) : schema;
}

/** The object that a schema stands for, perhaps beside `null`. */
function objectOf(schema: z.ZodType): z.ZodObject | undefined {
  const [first, second] = (defOf(bare(schema)).options ?? [bare(schema)]).filter(
    (option) => defOf(option).type !== "null",
  );
  return first instanceof z.ZodObject && !second ? first : undefined;
}

/** zod would make every optional object a leaf. One that is required, or may as well be empty, is a category. */
function asShape(schema: z.ZodType): z.ZodType {
  const meta = metaOf(schema);
  const object = objectOf(schema);
  let shaped = schema;
  if (object && (bare(schema) === schema || object.safeParse({}).success)) {
    shaped = object.safeExtend(mapValues(object.shape, (member) => asShape(member as z.ZodType))).meta(meta);
  } else if (!defaultOf(schema, false).success) {
    // To JSON Schema a default is only a remark, and need not be valid.
    shaped = bare(schema).optional().meta(meta);
  }
  return meta.writeOnly ? secret(shaped) : shaped;
}

export function fromJsonSchema(name: string): Shape {
  const place = { source: "file", name };
  const text = readText(name, place)?.text ?? "";
  const data = formatFor(name).parse(text, { ...place, text });
  const converted = bare(z.fromJSONSchema(withDefs(data?.kind === "map" ? (plain(data) as Data) : {})));
  if (objectOf(converted)) return asShape(converted);
  // A root such as `allOf` has no keys of its own, so it checks the data as a whole.
  return z.looseObject({}).superRefine((value, context) => {
    for (const issue of converted.safeParse(value).error?.issues ?? []) context.addIssue({ ...issue });
  });
}
