// Where cosmiconfig looks for a tool's configuration.

import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { own, valueAt } from "../../data/values";
import { peek } from "../files/peek";

const CODE = [".js", ".ts", ".cjs", ".mjs"];
const ANY = ["", ".json", ".yaml", ".yml", ...CODE];
/** What `file` reads, and people try, though cosmiconfig does not look for it. */
const OTHER = [".jsonc", ".json5", ".toml", ".ini", ".mts", ".cts"];

/** The paths in one folder. */
export interface Places {
  readonly folder: string;
  /** The first that holds something is read. */
  readonly searched: readonly string[];
  /** Never read, though they look as if they were. */
  readonly similar: readonly string[];
}

/** What a project's `searchPlaces` changes. */
export interface OwnPlaces {
  /** They come first in each folder. */
  readonly names: readonly string[];
  /** The usual places are not searched. */
  readonly areAll: boolean;
}

function pathsIn(folder: string, stems: readonly string[], endings: readonly string[]): string[] {
  return stems.flatMap((stem) => endings.map((ending) => join(folder, stem + ending)));
}

export function placesIn(folder: string, name: string): Places {
  const rc = [`.${name}rc`, `.config/${name}rc`];
  const config = [`${name}.config`];
  return {
    folder,
    searched: [join(folder, "package.json"), ...pathsIn(folder, rc, ANY), ...pathsIn(folder, config, CODE)],
    similar: [
      ...pathsIn(folder, rc, OTHER),
      ...pathsIn(folder, config, [".json", ".yaml", ".yml", ...OTHER]),
    ],
  };
}

function withOwn(usual: Places, { names, areAll }: OwnPlaces): Places {
  const paths = names.map((name) => join(usual.folder, name));
  return { ...usual, searched: [...new Set([...paths, ...(areAll ? [] : usual.searched)])] };
}

/** A user may have no home, or a sandbox may not tell it. */
function homeFolder(): string | undefined {
  try {
    return homedir();
  } catch {
    return undefined;
  }
}

function userFolder(name: string, home: string): string {
  const { APPDATA, XDG_CONFIG_HOME } = process.env;
  if (process.platform === "darwin") return join(home, "Library", "Preferences", name);
  if (process.platform === "win32") return join(APPDATA || join(home, "AppData", "Roaming"), name, "Config");
  return join(XDG_CONFIG_HOME || join(home, ".config"), name);
}

/** Each folder from `start` up to `stop`, which is the home by default, and then the user's folder for the tool. */
export function* placesFrom(
  start: string,
  name: string,
  stop: string | undefined,
  ownPlaces?: OwnPlaces,
): Generator<Places> {
  const home = homeFolder();
  for (let folder = start; ; folder = dirname(folder)) {
    const usual = placesIn(folder, name);
    yield ownPlaces ? withOwn(usual, ownPlaces) : usual;
    if (folder === (stop ?? home) || folder === dirname(folder)) break;
  }
  if (!home) return;
  const folder = userFolder(name, home);
  yield { folder, searched: pathsIn(folder, ["config"], ANY), similar: pathsIn(folder, ["config"], OTHER) };
}

/** The path of a tool's key in a manifest. A name with dots is one key if there is such a key. */
export function keyPathIn(manifest: unknown, name: string): string[] {
  return own(manifest, name) === undefined ? name.split(".") : [name];
}

/** Whether a file holds anything for the tool. Nothing is run, and a manifest that is not JSON holds nothing. */
export function holdsSomething(path: string, name: string): boolean {
  const text = peek(path);
  if (basename(path) !== "package.json") return text.trim() !== "";
  try {
    const manifest: unknown = JSON.parse(text);
    return (valueAt(manifest, keyPathIn(manifest, name)) ?? undefined) !== undefined;
  } catch {
    return false;
  }
}
