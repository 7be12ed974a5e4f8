import { ConfigError, fail, type Issue, refuseFor } from "../data/errors";
import type { Path } from "../data/path";
import type { FormatName } from "../formats/formats";
import type { Shape } from "../schema/types";
import type { SettingsStorage } from "../settings/storage";
import { type FileOptions, file } from "../sources/files/file";
import { conventions } from "../sources/layouts/conventions";
import { type LoadOptions, storeFor } from "../sources/load-config";
import { constantCase } from "../sources/variables/names";
import { secretsDir } from "../sources/variables/secrets-dir";
import type { UnknownKeys } from "../store/load/issues";
import type { Layers, Source, SourceContext } from "../store/source";
import type { LoadingOptions } from "../store/state";
import { opened, type Store } from "../store/store";
import { locatedAt } from "../tree/lookup";
import { winner } from "../tree/state";
import type { Options } from "./arguments";
import type { JsonSchema } from "./json-schema";
import { namedFiles } from "./named-files";
import { report, warn } from "./output";
import { hiddenSections } from "./slips";

/** What a command works with. It has a zod schema, a JSON Schema or neither. */
export interface Job {
  readonly operands: readonly string[];
  readonly options: Options;
  /** What `run` starts, and its arguments. */
  readonly program: readonly string[];
  readonly schema?: Shape;
  readonly json?: JsonSchema;
  /** The schema is made of those that a store's instances have published. */
  readonly isSchemaPublished?: boolean;
  /** What `--store` names. */
  readonly storage?: SettingsStorage;
  /** What `--config` exports. */
  readonly app?: LoadOptions | undefined;
  /** They take the place of each source's own. */
  readonly profiles?: readonly string[] | undefined;
}

/** How the app's variables are named: by `--prefix`, after its name, or else as its highest source of variables has it. */
export function namingOf({ options, app }: Job): NonNullable<Source["naming"]> {
  const name = options.name || app?.name;
  const naming = name
    ? { prefix: constantCase(name) }
    : app?.sources?.findLast((each) => each.naming)?.naming;
  return { ...naming, prefix: options.prefix ?? naming?.prefix };
}

export function fileOptions(job: Job): FileOptions {
  const { format, encoding, interpolate } = job.options;
  return { format: format as FormatName | undefined, encoding, interpolate, prefix: namingOf(job).prefix };
}

/** A store that has not loaded yet. It has the app's options, but for those that decide what a command reads, waits for and reports. */
export function storeOf({ options, schema, json, app, profiles }: Job, more: LoadingOptions): Store {
  const isText = (path: Path): boolean => locatedAt(store, path)?.kind === "text";
  const store: Store = storeFor(
    {
      ...app,
      schema: schema ?? json?.checker(more.partial, isText),
      unknownKeys: (options["unknown-keys"] as UnknownKeys | undefined) ?? app?.unknownKeys,
    },
    {
      sources: [],
      watch: false,
      partial: false,
      onWarning: warn,
      onError: report,
      forcedProfiles: profiles,
      ...more,
    },
  );
  return store;
}

function load(job: Job, more: LoadingOptions): Store | Promise<Store> {
  return opened(storeOf(job, { ...more, isSecret: job.json?.isSecret.bind(job.json) }));
}

/** The conventions, and above them the sources of `--config`. `--store` takes the place of its namesake among those. */
export function appSources({ options, app, storage, profiles = [] }: Job, hasFiles = false): Source[] {
  const own = app?.sources?.filter((source) => !("update" in source && source.name === storage?.name)) ?? [];
  const name = options.name || app?.name;
  if (!name) return own;
  const source = conventions(name, { ...app, interpolate: options.interpolate ?? app?.interpolate });
  return [app ? source : namedFiles(source, name, profiles, !hasFiles && !storage), ...own];
}

/** The app's sources, and above them the files, which are interpolated if its own are. */
export function localSources(job: Job, files: readonly string[]): Source[] {
  const { options, app } = job;
  const interpolate = (options.interpolate ?? app?.interpolate) && (app?.env ?? true);
  return [
    ...appSources(job, files.length > 0),
    ...files.map((path) => file(path, { ...fileOptions(job), interpolate })),
  ];
}

/** The local sources, above them `--store`, and above that the secrets. */
export async function loadAll(job: Job, files: readonly string[], more: LoadingOptions = {}): Promise<Store> {
  const { name, "secrets-dir": secrets } = job.options;
  // The instances' own files and variables may complete an object.
  const asked = job.options.partial ?? job.isSchemaPublished ?? false;
  const partial = asked === true ? "inspect" : asked;
  if (!name && !job.app && !files.length && !job.storage)
    fail("usage", "name the files to read, or give --name, --config or --store");
  const sources = [
    ...localSources(job, files),
    ...(job.storage ? [job.storage] : []),
    ...(secrets ? [secretsDir(secrets)] : []),
  ];
  const store = await load(job, { ...more, sources, partial });
  const hidden = job.storage ? hiddenSections(store, job) : [];
  if (hidden.length) (more.onError ?? report)(new ConfigError(hidden));
  return store;
}

/** One file of several, which may leave required keys to the others. A value that it has must be known all the same. */
export async function loadPart(job: Job, source: Source): Promise<Store> {
  const store = await load(job, { sources: [source], partial: "inspect" });
  refuseFor([...store.leaves()].flatMap((leaf) => winner(leaf)?.gaps ?? []).filter(({ origin }) => origin));
  return store;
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
  const store = storeOf(job, {
    sources: sources.map(noted),
    onWarning() {},
    onError() {},
    partial: "inspect",
  });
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

/** For reading a file outside of a load, where nothing would wait for a resolver. */
export async function bareContext(job: Job): Promise<SourceContext> {
  let given: SourceContext | undefined;
  const note = (context: SourceContext): Layers => {
    given = context;
    return [];
  };
  await readLayers(job, [{ name: "the command", load: note }]);
  return { ...(given as SourceContext), finishing: undefined };
}
