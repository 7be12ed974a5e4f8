import { fail } from "../data/errors";
import { quote } from "../data/path";
import { toEnvExample } from "../generate/env-example";
import { toJsonSchema } from "../generate/json-schema";
import { toMarkdown } from "../generate/markdown";
import { fileOptions, type Job } from "./load";
import { json, say } from "./output";

export function generate(job: Job): void {
  const [kind = ""] = job.operands;
  if (!["schema", "env", "docs"].includes(kind))
    fail("usage", `expected schema, env or docs, got ${quote(kind)}`);
  if (job.json && kind === "schema") fail("usage", "--schema is a JSON Schema already");
  const schema =
    job.schema ?? job.json?.outline() ?? fail("usage", "generate needs --schema, or a `schema` in --config");
  if (kind === "schema") say(json(toJsonSchema(schema), 2));
  else process.stdout.write((kind === "env" ? toEnvExample : toMarkdown)(schema, fileOptions(job)));
}
