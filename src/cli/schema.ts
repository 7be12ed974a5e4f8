import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { z } from "zod";
import { formatFor } from "../formats/formats";
import { metaOf } from "../generate/leaf-schema";
import { readText } from "../sources/disk";
import { mapValues, own } from "../tree/data";
import { ConfigError, fail, messageOf } from "../tree/errors";
import { plain } from "../tree/located";
import { secret } from "../tree/marks";
import { defaultOf } from "../tree/slot";
import type { Shape } from "../tree/types";
import { coreOf, defOf, sectionOf } from "../tree/zod";

/** zod makes every optional object a leaf. One that may as well be empty is a category. */
function asShape(schema: z.ZodType, isRoot = false): z.ZodType {
  const core = coreOf(schema);
  const meta = metaOf(schema);
  const { type, innerType } = defOf(schema);
  let shaped = schema;
  if (
    core instanceof z.ZodObject &&
    sectionOf(type === "optional" ? innerType : schema) &&
    (isRoot || core.safeParse({}).success)
  ) {
    const members = mapValues(core.shape, (member) => asShape(member as z.ZodType));
    shaped = core.safeExtend(members).meta(meta);
  } else if (!defaultOf(schema, false).success) {
    // To JSON Schema a default is only a remark, and need not be valid.
    const bare = defOf(type === "optional" ? (innerType as z.ZodType) : schema).innerType;
    shaped = bare?.optional().meta(meta) ?? schema;
  }
  return meta.writeOnly ? secret(shaped) : shaped;
}

function fromJsonSchema(name: string): Shape {
  const place = { source: "file", name };
  const text = readText(name, place)?.text ?? "";
  const data = formatFor(name).parse(text, { ...place, text });
  const converted = z.fromJSONSchema((data ? plain(data) : {}) as Parameters<typeof z.fromJSONSchema>[0]);
  if (sectionOf(converted)) return asShape(converted, true);
  // A root such as `allOf` has no keys of its own, so it checks the data as a whole.
  return z.looseObject({}).superRefine((value, context) => {
    for (const issue of converted.safeParse(value).error?.issues ?? []) context.addIssue({ ...issue });
  });
}

async function fromModule(name: string): Promise<Shape> {
  const { createJiti } = await import("jiti");
  const path = resolve(name);
  const exports = await createJiti(path, { fsCache: false, interopDefault: false }).import(path);
  const fallback = own(exports, "default");
  // Node gives a CommonJS module's exports as its default.
  const schema = own(exports, "schema") ?? own(fallback, "schema") ?? fallback;
  if (!sectionOf(schema))
    throw new Error("export it as `schema` or as the default: an object of zod schemas");
  return schema as Shape;
}

export async function loadSchema(name: string): Promise<Shape> {
  const origin = { source: "file", name };
  if (!existsSync(name)) fail("usage", "the schema file does not exist", [], origin);
  try {
    return /\.(jsonc?|ya?ml)$/i.test(name) ? fromJsonSchema(name) : await fromModule(name);
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    return fail(
      "invalid",
      `cannot load the schema: ${messageOf(error)
        .replace(/\s*(Require stack:[\s\S]*)?$|\s*\n\s*/g, " ")
        .trim()}`,
      [],
      origin,
    );
  }
}
