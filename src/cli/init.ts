import { fail } from "../data/errors";
import { schemaModuleFor } from "./infer-schema";
import { type Job, localSources, readLayers } from "./load";
import { say, warn } from "./output";

/** Prints a schema for what a load without one would read. */
export async function init(job: Job): Promise<void> {
  if (job.options.schema !== undefined) fail("usage", "init writes a schema, and so takes no --schema");
  const sources = localSources(job, job.operands);
  if (!sources.length) fail("usage", "name the files to read, or give --name or --config");
  const layers = (await readLayers({ ...job, schema: undefined }, sources, warn)).flat();
  if (!layers.length) fail("not_found", "found no values to write a schema for");
  say([schemaModuleFor(layers).trimEnd()]);
}
