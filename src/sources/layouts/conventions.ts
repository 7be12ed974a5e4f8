import { dirname, join, relative, resolve } from "node:path";
import { fail } from "../../data/errors";
import type { Located } from "../../data/located";
import { EXTENSIONS } from "../../formats/formats";
import { holdsSecret } from "../../schema/inside";
import { gatherLayers, type Layers, type Source, type SourceContext, steady } from "../../store/source";
import { findFile, foldersUpFrom } from "../files/candidates";
import { isFolder } from "../files/disk";
import { dotenvLayers, type FileRef, loadFile, parseFile } from "../files/file";
import { isFile } from "../files/peek";
import { profilesIn, profilesOf, stemOf } from "../files/profiles";
import { refusal, warnOfEndings, warnOfEnvFiles, warnOfMisplaced, warnOfToolFiles } from "../files/skipped";
import { lookupIn } from "../variables/environment";
import type { Variables } from "../variables/interpolate";
import { constantCase } from "../variables/names";
import { env } from "../variables/node-env";

/** Where an app's configuration is looked for. */
export interface Conventions {
  /**
   * With `"shop"`: `shop.config.*`, its profile and local files, `.env`, and `SHOP_*` variables. Without a
   * name, only `sources` are read.
   */
  readonly name?: string | undefined;
  /** Where the upward search starts. The working folder by default. */
  readonly cwd?: string | undefined;
  /** Picks `shop.config.<profile>.*`, or several such files from low to high. `NODE_ENV` by default. */
  readonly profile?: string | readonly string[] | undefined;
  /** The variables to read. `process.env` by default. */
  readonly env?: Variables;
  /** Fills in `${db.host}` in the files from other keys, and `${NAME}` from the variables and `.env`. Off by default. */
  readonly interpolate?: boolean;
  /** Fails if no config file is found, as when a deployment has left it behind. Off by default. */
  readonly required?: boolean;
}

export function conventions(name: string, options: Conventions): Source<Layers> {
  const cwd = resolve(options.cwd ?? ".");
  const stem = `${name}.config`;
  const prefix = constantCase(name);
  const variables = env({ prefix, from: options.env });
  const at = (path: string): FileRef => ({ name: relative(cwd, path), path });
  let main: FileRef | undefined;

  /** It adds the folders that it looks in to `searched`. */
  function search(context: SourceContext, searched: string[]): FileRef | undefined {
    for (const folder of foldersUpFrom(cwd)) {
      searched.push(folder);
      const found = findFile(at(folder), stem, context);
      warnOfEndings(at(folder), stem, "file()", context);
      if (found) return found;
      warnOfToolFiles(at(folder), name, context);
    }
    return undefined;
  }

  /** Tests for one of the app's variables. One that is set already, as by Next or `node --env-file`, is not missed. */
  function missedIn(context: SourceContext): (variable: string) => boolean {
    const lookup = lookupIn(options.env ?? process.env);
    let named: ReadonlySet<string> | undefined;
    return (variable) => {
      named ??= new Set(context.fields().flatMap((field) => field.env ?? []));
      return (variable.startsWith(`${prefix}_`) || named.has(variable)) && lookup(variable) === undefined;
    };
  }

  /** Names what is passed over, in the folder that is read and in the others that were searched. */
  function warnOfOthers(
    folder: FileRef,
    searched: readonly string[],
    profiles: readonly string[],
    context: SourceContext,
  ): void {
    const stems = [...profiles, "local"].map((variant) => `${stem}.${variant}`);
    const envFiles = [".env.local", ...profiles.flatMap((each) => [`.env.${each}`, `.env.${each}.local`])];
    const isMissed = missedIn(context);
    for (const each of stems) warnOfEndings(folder, each, "file()", context);
    warnOfEnvFiles(folder, envFiles, isMissed, "envFiles() reads it", context);

    const reason = `only files ${main ? `beside ${main.name}` : "in the working folder"} are; move it there, or read it with file()`;
    for (const other of searched.filter((path) => path !== folder.path).map(at)) {
      for (const each of stems) warnOfMisplaced(other, each, reason, context);
      // Without a config file the search has gone far up, where a `.env` is some other program's.
      if (main) warnOfEnvFiles(other, [".env", ...envFiles], isMissed, reason, context);
    }
  }

  return steady({
    name: stem,
    naming: { prefix },
    profiles() {
      const hasMain = (folder: string): boolean =>
        EXTENSIONS.some((ending) => isFile(join(folder, `${stem}.${ending}`)));
      return profilesIn(at([...foldersUpFrom(cwd)].find(hasMain) ?? cwd), (file) =>
        file.startsWith(`${stem}.`) ? stemOf(file, EXTENSIONS)?.slice(stem.length + 1) : undefined,
      );
    },
    // A secret does not belong in a file that is committed.
    hint(field) {
      const inFile = holdsSecret(field.schema) ? undefined : `in ${main?.name ?? `${stem}.yaml`}`;
      return [inFile, variables.hint?.(field)].filter(Boolean).join(" or ") || undefined;
    },
    load(context) {
      const outer = options.env ?? process.env;
      const searched: string[] = [];
      main = search(context, searched);
      const folder = at(main ? dirname(main.path) : cwd);
      const profiles = profilesOf(options.profile, outer, context);
      const variants = new Set([...profiles, "local"]);
      warnOfOthers(folder, searched, profiles, context);
      const files = [
        main,
        ...Array.from(variants, (variant) => findFile(folder, `${stem}.${variant}`, context)),
      ];
      if (options.required && !files.some(Boolean))
        fail("not_found", `found no ${stem}.{${EXTENSIONS}} in ${searched.join(", ")}`);
      const dotenvFile = at(join(folder.path, ".env"));
      const readDotenv = (): Located | undefined =>
        // A folder named .env is a Python environment.
        isFolder(dotenvFile.path)
          ? undefined
          : parseFile(dotenvFile, { optional: true, interpolate: options.interpolate && outer }, context);
      const dotenv = options.interpolate ? readDotenv() : undefined;
      const reading = { interpolate: options.interpolate && outer, lines: dotenv, refusal };
      return gatherLayers([
        ...files.flatMap((ref) => (ref ? () => loadFile(ref, reading, context) : [])),
        (below) =>
          dotenvLayers(dotenv ?? readDotenv(), prefix, { ...context, fields: () => context.fields(below) }),
        (below) => variables.load({ ...context, fields: () => context.fields(below) }),
      ]);
    },
  });
}
