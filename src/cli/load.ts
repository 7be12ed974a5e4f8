import { ConfigError, fail, type Issue } from "../data/errors";
import type { Path } from "../data/path";
import type { FormatName } from "../formats/formats";
import type { Shape } from "../schema/types";
import type { SettingsStorage } from "../settings/storage";
import { type FileOptions, file } from "../sources/files/file";
import { type LoadOptions, storeFor } from "../sources/load-config";
import { constantCase } from "../sources/variables/names";
import { secretsDir } from "../sources/variables/secrets-dir";
import type { UnknownKeys } from "../store/load/issues";
import type { Layers, Source, SourceContext } from "../store/source";
import { opened, type Store } from "../store/store";
import { locatedAt } from "../tree/lookup";
import { hide } from "../tree/secrets";
import type { Options } from "./arguments";
import type { JsonSchema } from "./json-schema";
import { namedFiles } from "./named-files";
import { report, warn } from "./output";
import { hiddenSections } from "./slips";

/** What a command works with. It has a zod schema, a JSON Schema or neither. */
export interface Job {
  readonly operands: readonly string[];
  readonly options: Options;
  readonly schema?: Shape;
  readonly json?: JsonSchema;
  /** What `--store` names. */
  readonly storage?: SettingsStorage;
}

export function fileOptions({ options: { name, format, encoding, interpolate } }: Job): FileOptions {
  return {
    format: format as FormatName | undefined,
    encoding,
    interpolate,
    prefix: name && constantCase(name),
  };
}

/** A store that has not loaded yet. */
export function storeOf({ options, schema, json }: Job, more: LoadOptions, partial = false): Store {
  const isText = (path: Path): boolean => locatedAt(store, path)?.kind === "text";
  const unknownKeys = options["unknown-keys"] as UnknownKeys | undefined;
  const store: Store = storeFor(
    {
      schema: schema ?? json?.checker(partial, isText),
      unknownKeys,
      onWarning: warn,
      onError: report,
      ...more,
    },
    partial,
  );
  return store;
}

function withSecretsHidden(store: Store, { json }: Job): Store {
  if (json) for (const leaf of store.leaves()) if (json.isSecret(leaf.path)) hide(leaf);
  return store;
}

/** The conventions, and above them the files. */
function localSources(job: Job, files: readonly string[]): Source<Layers>[] {
  const { name, profile, interpolate } = job.options;
  if (!name && profile) fail("usage", "--profile needs --name");
  return [
    ...(name ? [namedFiles(name, { profile, interpolate }, !files.length && !job.storage)] : []),
    ...files.map((path) => file(path, fileOptions(job))),
  ];
}

/** The local sources, above them `--store`, and above that the secrets. */
export async function loadAll(job: Job, files: readonly string[], more: LoadOptions = {}): Promise<Store> {
  const { name, partial, "secrets-dir": secrets } = job.options;
  if (!name && !files.length && !job.storage)
    fail("usage", "name the files to read, or give --name or --store");
  const sources = [
    ...localSources(job, files),
    ...(job.storage ? [job.storage] : []),
    ...(secrets ? [secretsDir(secrets)] : []),
  ];
  const store = withSecretsHidden(await opened(storeOf(job, { ...more, sources }, partial)), job);
  const hidden = job.storage ? hiddenSections(store, job) : [];
  if (hidden.length) (more.onError ?? report)(new ConfigError(hidden));
  return store;
}

/** One file of several, which may leave required keys to the others. */
export function loadPart(job: Job, source: Source<Layers>): Store {
  const store = storeOf(job, { sources: [source] }, true);
  opened(store);
  return withSecretsHidden(store, job);
}

/** Each source's layers, whatever is wrong with their values. Throws if one cannot be read. `onWarning` hears only the sources' own. */
export async function readLayers(
  job: Job,
  sources: readonly Source[],
  onWarning?: (issue: Issue) => void,
): Promise<Layers[]> {
  const results: Promise<Layers>[] = [];
  const noted = (source: Source): Source => ({
    name: source.name,
    load(context) {
      const result = Promise.resolve().then(() =>
        source.load(onWarning ? { ...context, warn: onWarning } : context),
      );
      results.push(result);
      return result;
    },
  });
  const store = storeOf(job, { sources: sources.map(noted), onWarning() {}, onError() {} }, true);
  await Promise.allSettled([opened(store)]);
  return Promise.all(results);
}

/** What a storage holds, and what lies beneath it. A storage learns its layout from a load, so this comes before a write. */
export async function storeLayers(
  job: Job,
  storage: Source,
  files: readonly string[],
): Promise<{ below: Layers; stored: Layers }> {
  const layers = await readLayers(job, [...localSources(job, files), storage], warn);
  return { below: layers.slice(0, -1).flat(), stored: layers.at(-1) ?? [] };
}

/** For reading a file outside of a load. */
export async function bareContext(job: Job): Promise<SourceContext> {
  let given: SourceContext | undefined;
  const load = (context: SourceContext): Layers => {
    given = context;
    return [];
  };
  await readLayers(job, [{ name: "the command", load }]);
  return given as SourceContext;
}
