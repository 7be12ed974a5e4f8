// The conventions find every file optional, so a misspelt `--name` or `--profile` would pass as a sound configuration.

import { readdirSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import type { Issue } from "../data/errors";
import { nearMisses, suggestion } from "../data/suggest";
import { EXTENSIONS } from "../formats/formats";
import { foldersUpFrom } from "../sources/files/candidates";
import { type Layers, type Source, steady } from "../store/source";

const CONFIG_FILE = new RegExp(`^(.+)\\.config(?:\\.(.+))?\\.(?:${EXTENSIONS.join("|")})$`);

/** A file with a name that the conventions read, for any app. */
interface ConfigFile {
  /** From the working folder. */
  readonly path: string;
  readonly app: string;
  readonly profile: string | undefined;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    // A folder that may be entered need not be one that may be listed.
    return [];
  }
}

function configFiles(): ConfigFile[] {
  return [...foldersUpFrom(resolve())].flatMap((folder) =>
    namesIn(folder).flatMap((name) => {
      const [, app, profile] = CONFIG_FILE.exec(name) ?? [];
      return app ? { path: relative(".", join(folder, name)), app, profile } : [];
    }),
  );
}

function warning(option: string, missing: string, there: readonly ConfigFile[], hint: string): Issue {
  const message = `there is no ${missing}.*, only ${there.map(({ path }) => path).join(", ")}${hint}`;
  return { code: "not_found", path: [], message, origin: { source: "argv", name: option } };
}

/** An app may have no file at all, so the files of a quite different name count only if there is nothing else to read. */
function wrongName(name: string, files: readonly ConfigFile[], isOnlySource: boolean): Issue | undefined {
  const apps = files.map(({ app }) => app);
  const meant = nearMisses(() => apps)(name);
  if (!meant && !isOnlySource) return undefined;
  // Many tools have a `*.config.json`.
  const there = files.filter(({ app, path }) => (meant ? app === meant : !/\.jsonc?$/.test(path)));
  return there.length ? warning("--name", `${name}.config`, there, suggestion(name, apps)) : undefined;
}

function wrongProfile(name: string, profile: string, own: readonly ConfigFile[]): Issue | undefined {
  const profiles = own.flatMap((file) => file.profile ?? []);
  if (profiles.includes(profile)) return undefined;
  return warning("--profile", `${name}.config.${profile}`, own, suggestion(profile, profiles));
}

/** The conventions, with a warning if the name or a profile that is asked for fits none of the files that are there. */
export function namedFiles(
  source: Source<Layers>,
  name: string,
  profiles: readonly string[],
  isOnlySource: boolean,
): Source<Layers> {
  const mistakesIn = (layers: Layers): (Issue | undefined)[] => {
    if (layers.length && !profiles.length) return [];
    const files = configFiles();
    const own = files.filter(({ app }) => app === name);
    if (own.length) return profiles.map((profile) => wrongProfile(name, profile, own));
    return layers.length ? [] : [wrongName(name, files, isOnlySource)];
  };
  return steady({
    ...source,
    load(context) {
      const layers = source.load(context);
      for (const mistake of mistakesIn(layers)) if (mistake) context.warn(mistake);
      return layers;
    },
  });
}
