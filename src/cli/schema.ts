import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { ConfigError, fail, messageOf } from "../data/errors";
import { own } from "../data/values";
import { refuseForeign } from "../schema/foreign";
import { sectionOf } from "../schema/section";
import type { Shape } from "../schema/types";
import { JsonSchema } from "./json-schema";
import type { Job } from "./load";

async function fromModule(name: string): Promise<Shape> {
  const { createJiti } = await import("jiti");
  const path = resolve(name);
  const exports = await createJiti(path, { fsCache: false, interopDefault: false }).import(path);
  const fallback = own(exports, "default");
  // Node gives a CommonJS module's exports as its default.
  const schema = own(exports, "schema") ?? own(fallback, "schema") ?? fallback;
  refuseForeign(schema);
  if (!sectionOf(schema))
    throw new Error("export it as `schema` or as the default: an object of zod schemas");
  return schema as Shape;
}

export async function loadSchema(name: string): Promise<Pick<Job, "schema" | "json">> {
  const origin = { source: "file", name };
  if (!existsSync(name)) fail("usage", "the schema file does not exist", [], origin);
  try {
    return /\.(jsonc?|ya?ml)$/i.test(name)
      ? { json: await JsonSchema.load(name) }
      : { schema: await fromModule(name) };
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
