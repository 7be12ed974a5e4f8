// Opens a store or a file as settings, without the app's own code.

import * as z from "zod";
import { storedVersion } from "../../schemas/settings";
import { childOf } from "../data/located";
import type { Path } from "../data/path";
import { createFlags } from "../flags/flags";
import { flagsHomeIn } from "../flags/inspect";
import { Settings, type SettingsOptions } from "../settings/settings";
import { settingsFile } from "../settings/settings-file";
import type { SettingsStorage } from "../settings/storage";
import { TextFile } from "../settings/text-file";
import { refuseEncrypted } from "../sources/files/ciphertext";
import { loadFile, refOf } from "../sources/files/file";
import { secretsDir } from "../sources/variables/secrets-dir";
import type { UnknownKeys } from "../store/load/issues";
import type { Layers, Source, SourceContext } from "../store/source";
import type { LoadingOptions } from "../store/state";
import { opened } from "../store/store";
import { locatedAt, lookUpKind } from "../tree/lookup";
import { bareContext, fileOptions, type Job, localSources, readLayers } from "./load";
import { report, warn } from "./output";

type Layering = { readonly sources: Source[] } & (
  | { storage: SettingsStorage }
  | { scopes: Record<string, SettingsStorage> }
);

/** The files that it extends lie beneath it. */
async function fileLayering(job: Job, name: string): Promise<[SettingsStorage, Layering]> {
  const [ref, { format, encoding }] = [refOf(name), fileOptions(job)];
  const storage = settingsFile({ path: name, format, encoding });
  const origin = { source: "file", name };
  const text = new TextFile(ref, encoding, () => undefined).read();
  refuseEncrypted(text ?? "", origin, false);
  if (text === undefined)
    warn({ code: "io", path: [], message: "does not exist, so the first save makes it", origin });
  const basesIn = (context: SourceContext): Layers =>
    loadFile(ref, { ...fileOptions(job), optional: true }, context).slice(0, -1);
  if (!basesIn(await bareContext(job)).length) return [storage, { sources: [], storage }];
  // A scope merges with what lies below, as the file does when it is loaded.
  return [storage, { sources: [{ name, load: basesIn }], scopes: { file: storage } }];
}

/** The command has no migrations, so it takes the data at whatever version that has. */
async function versionOf(job: Job, storage: SettingsStorage): Promise<number> {
  const [[stored] = []] = await readLayers(job, [storage]);
  return storedVersion().safeParse(childOf(stored, "$version")?.value).data ?? 1;
}

/** Flags that no schema declares are checked only once a program has asked for them. */
function checkFlagsOf(settings: Settings, flags: Path | undefined): void {
  const home = flags ? lookUpKind(settings, flags, "category") : flagsHomeIn(settings);
  try {
    if (home) createFlags(home);
  } catch (error) {
    // An operator may have come to mend just that.
    report(error);
  }
}

export async function settingsFor(job: Job, flags: Path | undefined): Promise<Settings> {
  const { options, operands, app, json } = job;
  const [storage, layering] = job.storage
    ? [job.storage, { sources: localSources(job, operands), storage: job.storage }]
    : await fileLayering(job, operands[0] as string);
  const isText = (path: Path): boolean => locatedAt(settings, path)?.kind === "text";
  const loading: LoadingOptions = {
    watch: true,
    // Required keys may be left to layers that are not at hand.
    partial: "inspect",
    unknownKeys: (options["unknown-keys"] as UnknownKeys | undefined) ?? app?.unknownKeys,
    resolvers: app?.resolvers,
    resolving: app?.resolving,
    forcedProfiles: job.profiles,
    isSecret: json?.isSecret.bind(json),
    onWarning: warn,
    onError: report,
  };
  const secrets = options["secrets-dir"];
  const all = {
    ...loading,
    ...layering,
    schema: job.schema ?? json?.checker("inspect", isText, true) ?? z.looseObject({}),
    locked: secrets ? [secretsDir(secrets)] : [],
    version: await versionOf(job, storage),
  };
  // A store takes the command's own options too, which the public type leaves out.
  const settings: Settings = new Settings(all as SettingsOptions);
  await opened(settings);
  checkFlagsOf(settings, flags);
  return settings;
}
