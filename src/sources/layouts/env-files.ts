// The `.env` files of a Next or Vite app, with the real variables on top.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { attemptAll, fail } from "../../data/errors";
import { type Located, originOf } from "../../data/located";
import { type Line, linesIn } from "../../formats/dotenv";
import { gatherLayers, type Layers, type Source, type SourceContext, steady } from "../../store/source";
import { failOnDisk, isFolder } from "../files/disk";
import { dotenvLayers, type FileRef, parseFile, refOf } from "../files/file";
import { profilesIn, profilesOf } from "../files/profiles";
import { fillLines } from "../variables/dotenv-lines";
import { keyOf, lookupIn } from "../variables/environment";
import type { Lookup, Variables } from "../variables/interpolate";
import { variableOf } from "../variables/names";
import { env } from "../variables/node-env";

/** Which `.env` files are read, and how their names become keys. */
export interface EnvFilesOptions {
  /** The folder that holds them. The working folder by default. */
  readonly cwd?: string | undefined;
  /** Picks `.env.<profile>` and `.env.<profile>.local`, or those of several from low to high. `NODE_ENV` by default. */
  readonly profile?: string | readonly string[] | undefined;
  /** What the names start with, as for `env`. None by default. */
  readonly prefix?: string | undefined;
  /** The variables to read. `process.env` by default. */
  readonly env?: Variables | undefined;
  /**
   * Vite puts `.env.local` below `.env.<profile>`. Next puts it above, and skips it for the profile `test`.
   * By default the order is Vite's, with a warning if Next's would give another value.
   */
  readonly order?: "vite" | "next" | undefined;
}

/** The files that exist, by their names, low to high. */
type Files = ReadonlyMap<string, Located>;

const LOCAL = ".env.local";
const USUAL_PROFILES = [".env.development", ".env.production"].flatMap((name) => [name, `${name}.local`]);

function namesFor(profiles: readonly string[], order: EnvFilesOptions["order"]): string[] {
  const own = profiles.map((profile) => `.env.${profile}`);
  const middle = order === "next" ? [...own, ...(profiles.includes("test") ? [] : [LOCAL])] : [LOCAL, ...own];
  return [...new Set([".env", ...middle, ...own.map((name) => `${name}.local`)])];
}

/** A file that is there to be copied is no profile's. */
function profileIn(name: string): string | undefined {
  return /\.(example|sample|template)$/.test(name) ? undefined : /^\.env\.(.+?)(\.local)?$/.exec(name)?.[1];
}

function readAll(folder: FileRef, names: readonly string[], context: SourceContext): Files {
  const files = new Map<string, Located>();
  attemptAll(names, (name) => {
    const ref = { name: join(folder.name, name), path: join(folder.path, name) };
    // A folder named .env is a Python environment.
    const data = isFolder(ref.path) ? undefined : parseFile(ref, { optional: true, format: "env" }, context);
    if (data) files.set(name, data);
  });
  try {
    // Every file may be missing, but not their folder.
    if (!files.size) readdirSync(folder.path);
  } catch (error) {
    failOnDisk(error, { source: "file", name: folder.name });
  }
  return files;
}

/** The line that wins for each name, among some of the files. */
function winners(files: Files, names: Iterable<string>): Map<string, Line> {
  const lines = [...names].flatMap((name) => [...linesIn(files.get(name))]);
  return new Map(lines.map(([name, line]) => [keyOf(name), line]));
}

/** Next and Vite choose a profile themselves, so an app that comes from them may never have set `NODE_ENV`. */
function warnOfProfiles(folder: FileRef, context: SourceContext): void {
  const message = "is not read, since there is no profile; set NODE_ENV, or give envFiles a `profile`";
  for (const name of USUAL_PROFILES.filter((name) => existsSync(join(folder.path, name))))
    context.warn({
      code: "usage",
      path: [],
      message,
      origin: { source: "file", name: join(folder.name, name) },
    });
}

function warnOfOrder(files: Files, profiles: string[], real: Lookup, context: SourceContext): void {
  const inVite = winners(files, namesFor(profiles, "vite"));
  const inNext = winners(files, namesFor(profiles, "next"));
  const differs = (key: string): boolean =>
    real(key) === undefined && inVite.get(key)?.value !== inNext.get(key)?.value;
  const [, line] = [...linesIn(files.get(LOCAL))].find(([name]) => differs(keyOf(name))) ?? [];
  const message =
    'Next and Vite disagree on whether this line counts; give envFiles `order: "next"` or `order: "vite"`';
  if (line) context.warn({ code: "usage", path: [], message, origin: originOf(line, true) });
}

/**
 * Lines that have lost stay as lower layers, for `explain`. But an empty value must not let one show
 * through, and the file that a losing `NAME_FILE` names need not exist.
 */
function withoutHidden(files: Files, real: Lookup): Located[] {
  const last = winners(files, files.keys());
  const isHidden = ([name, line]: [string, Line]): boolean => {
    const variable = real(name);
    const winner = last.get(keyOf(name));
    if (variable === undefined && winner === line) return false;
    return name.endsWith("_FILE") || (variable ?? winner?.value) === "";
  };
  return Array.from(files.values(), (data) => ({
    ...data,
    kind: "map",
    value: new Map([...linesIn(data)].filter((entry) => !isHidden(entry))),
  }));
}

/** Without a prefix, only a file shows that a real variable is ours. Those that one names are read as its lines are. */
function realLayers(
  variables: Variables,
  files: Files,
  prefix: string | undefined,
  context: SourceContext,
): Layers {
  if (prefix) return env({ prefix, from: variables }).load(context);
  const real = lookupIn(variables);
  const named = new Map<string, Located>();
  for (const name of [...files.values()].flatMap((data) => [...linesIn(data).keys()])) {
    const value = real(name);
    if (value !== undefined) named.set(name, { kind: "text", value, place: { source: "env", name } });
  }
  const keys = new Set(Array.from(named.keys(), keyOf));
  const others = Object.fromEntries(Object.entries(variables).filter(([name]) => !keys.has(keyOf(name))));
  const lines: Located = { kind: "map", value: named, place: { source: "env", name: "the environment" } };
  return gatherLayers([
    () => env({ from: others }).load(context),
    () => dotenvLayers(lines, undefined, context),
  ]);
}

/**
 * `.env`, `.env.local`, `.env.<profile>` and `.env.<profile>.local`, low to high, and then the real variables.
 * `$NAME` and `${NAME}` are filled in across the files. `process.env` is never written.
 */
export function envFiles(options: EnvFilesOptions = {}): Source<Layers> {
  const { prefix, order } = options;
  const folder = refOf(options.cwd ?? ".");
  if (order && order !== "vite" && order !== "next") fail("usage", '`order` takes "vite" or "next"');
  return steady({
    name: join(folder.name, ".env"),
    hint: (field) =>
      field.barsVariables
        ? undefined
        : `as ${variableOf(field, prefix)} in ${join(folder.name, ".env")} or the environment`,
    naming: { prefix },
    profiles: () => profilesIn(folder, profileIn),
    load(context) {
      const variables = options.env ?? process.env;
      const real = lookupIn(variables);
      const profiles = profilesOf(options.profile, variables, context);
      const typed = readAll(folder, namesFor(profiles, order), context);
      if (!profiles.length && options.profile === undefined) warnOfProfiles(folder, context);
      if (!order) warnOfOrder(typed, profiles, real, context);
      const filled = fillLines([...typed.values()], real, "expand", context);
      const files = new Map(Array.from(typed.keys(), (name, index) => [name, filled[index] as Located]));
      return gatherLayers([
        ...withoutHidden(files, real).map((data) => () => dotenvLayers(data, prefix, context)),
        () => realLayers(variables, files, prefix, context),
      ]);
    },
  });
}
