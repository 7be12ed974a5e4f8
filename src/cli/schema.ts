import { refuseForeign } from "../schema/foreign";
import { sectionOf } from "../schema/section";
import type { Shape } from "../schema/types";
import { JsonSchema } from "./json-schema";
import type { Job } from "./load";
import { exportsOf, loadUserFile } from "./user-module";

async function fromModule(name: string): Promise<Shape> {
  const { named, fallback } = await exportsOf(name, "schema");
  const schema = named ?? fallback;
  refuseForeign(schema);
  if (!sectionOf(schema))
    throw new Error("export it as `schema` or as the default: an object of zod schemas");
  return schema as Shape;
}

export function loadSchema(name: string): Promise<Pick<Job, "schema" | "json">> {
  return loadUserFile("schema", name, async () =>
    /\.(jsonc?|ya?ml)$/i.test(name)
      ? { json: await JsonSchema.load(name) }
      : { schema: await fromModule(name) },
  );
}
