import type { FormatName } from "../formats/formats";
import { type FileOptions, file } from "../sources/file";
import { storeFor } from "../sources/load-config";
import { constantCase } from "../sources/names";
import type { UnknownKeys } from "../store/findings";
import type { Source } from "../store/source";
import type { Store } from "../store/store";
import { fail } from "../tree/errors";
import type { Shape } from "../tree/types";
import type { Options } from "./arguments";
import { warn } from "./output";

/** What a command works with. */
export interface Job {
  readonly operands: readonly string[];
  readonly options: Options;
  readonly schema: Shape | undefined;
}

export function fileOptions({ options: { name, format, encoding, interpolate } }: Job): FileOptions {
  return {
    format: format as FormatName | undefined,
    encoding,
    interpolate,
    prefix: name && constantCase(name),
  };
}

/** The conventions, and above them the files. */
export function loadAll(job: Job, files: readonly string[]): Store {
  const { name, profile, interpolate } = job.options;
  if (!name && !files.length) fail("usage", "name the files to read, or give --name");
  if (!name && profile) fail("usage", "--profile needs --name");
  const sources = files.map((path) => file(path, fileOptions(job)));
  // The command's sources are all local, so no load has to wait.
  return storeFor({ ...shared(job), sources, ...(name && { name, profile, interpolate }) })._open() as Store;
}

/** One file of several, which may leave required keys to the others. */
export function loadPart(job: Job, source: Source, onWarning = warn): Store {
  const store = storeFor({ ...shared(job), onWarning, sources: [source] });
  store._partial = true;
  return store._open() as Store;
}

function shared({ schema, options }: Job): {
  schema?: Shape;
  unknownKeys?: UnknownKeys;
  onWarning: typeof warn;
} {
  return { schema, unknownKeys: options["unknown-keys"] as UnknownKeys | undefined, onWarning: warn };
}
