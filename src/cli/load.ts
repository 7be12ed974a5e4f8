import { fail } from "../data/errors";
import type { Path } from "../data/path";
import type { FormatName } from "../formats/formats";
import type { Shape } from "../schema/types";
import { type FileOptions, file } from "../sources/file";
import { type LoadOptions, storeFor } from "../sources/load-config";
import { constantCase } from "../sources/names";
import { secretsDir } from "../sources/secrets-dir";
import type { UnknownKeys } from "../store/load/findings";
import type { Source } from "../store/source";
import { opened, type Store } from "../store/store";
import { locatedAt } from "../tree/lookup";
import { hide } from "../tree/secrets";
import type { Options } from "./arguments";
import type { JsonSchema } from "./json-schema";
import { warn } from "./output";

/** What a command works with. It has a zod schema, a JSON Schema or neither. */
export interface Job {
  readonly operands: readonly string[];
  readonly options: Options;
  readonly schema?: Shape;
  readonly json?: JsonSchema;
}

export function fileOptions({ options: { name, format, encoding, interpolate } }: Job): FileOptions {
  return {
    format: format as FormatName | undefined,
    encoding,
    interpolate,
    prefix: name && constantCase(name),
  };
}

function open({ options, schema, json }: Job, more: LoadOptions, partial = false): Store {
  const isText = (path: Path): boolean => locatedAt(store, path)?.kind === "text";
  const unknownKeys = options["unknown-keys"] as UnknownKeys | undefined;
  const store: Store = storeFor(
    {
      schema: schema ?? json?.checker(partial, isText),
      unknownKeys,
      onWarning: warn,
      ...more,
    },
    partial,
  );
  // The command's sources are all local, so no load has to wait.
  opened(store);
  if (json) for (const leaf of store.leaves()) if (json.isSecret(leaf.path)) hide(leaf);
  return store;
}

/** The conventions, above them the files, and above those the secrets. */
export function loadAll(job: Job, files: readonly string[], more: LoadOptions = {}): Store {
  const { name, profile, interpolate, partial, "secrets-dir": secrets } = job.options;
  if (!name && !files.length) fail("usage", "name the files to read, or give --name");
  if (!name && profile) fail("usage", "--profile needs --name");
  const sources = [
    ...files.map((path) => file(path, fileOptions(job))),
    ...(secrets ? [secretsDir(secrets)] : []),
  ];
  return open(job, { ...more, sources, ...(name && { name, profile, interpolate }) }, partial);
}

/** One file of several, which may leave required keys to the others. */
export function loadPart(job: Job, source: Source, onWarning = warn): Store {
  return open(job, { sources: [source], onWarning }, true);
}
