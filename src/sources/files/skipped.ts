// The conventions and `directory` read a fixed set of files and never run code. What someone plainly meant
// as configuration, and they pass over, is named in a warning.

import { basename, join, relative } from "node:path";
import { quote } from "../../data/path";
import { EXTENSIONS } from "../../formats/formats";
import type { SourceContext } from "../../store/source";
import { holdsSomething, placesIn } from "../layouts/tool-places";
import type { FileRef } from "./file";
import { isModule } from "./module";
import { peek } from "./peek";

const FILE_ENDINGS = ["js", "mjs", "cjs", "ts", "mts", "cts", "json5"];
/** node-config's formats that we cannot read. */
export const FOREIGN_ENDINGS = ["hjson", "coffee", "cson", "properties", "xml"];
/** The name of node-config's file that maps variables to keys. */
export const MAP_STEM = "custom-environment-variables";

export function warnOfSkipped({ name, path }: FileRef, reason: string, context: SourceContext): void {
  context.passOver?.(path, {
    code: "usage",
    path: [],
    message: `is not read: ${reason}`,
    origin: { source: "file", name },
  });
}

/** For `$extends`. */
export function refusal({ name }: FileRef): string | undefined {
  return isModule(name) || /\.json5$/i.test(name)
    ? "is read only by file(); list it in `sources`"
    : undefined;
}

/** A module that imports us or zod holds the program's schema or its loading, not data. */
function isProgram(path: string): boolean {
  return isModule(path) && /["'](conftree|zod)(\/\w+)?["']/.test(peek(path));
}

function filesNamed(folder: FileRef, stem: string, endings: readonly string[]): FileRef[] {
  return endings
    .map((ending) => ({
      name: join(folder.name, `${stem}.${ending}`),
      path: join(folder.path, `${stem}.${ending}`),
    }))
    .filter(({ path }) => peek(path).trim() && !isProgram(path));
}

/** Names the files that have a name that is read, but another ending. `readers` are the sources that read ours. */
export function warnOfEndings(folder: FileRef, stem: string, readers: string, context: SourceContext): void {
  for (const ref of filesNamed(folder, stem, FILE_ENDINGS))
    warnOfSkipped(ref, `${readers} reads it`, context);
  for (const ref of filesNamed(folder, stem, FOREIGN_ENDINGS))
    warnOfSkipped(ref, "convert it to YAML or JSON, or give file() a `format` for it", context);
}

export function warnOfVariableMaps(folder: FileRef, context: SourceContext): void {
  for (const ref of filesNamed(folder, MAP_STEM, [...EXTENSIONS, ...FILE_ENDINGS]))
    warnOfSkipped(ref, "nodeConfig() reads it", context);
}

/** Names what cosmiconfig would find in a folder, but for `<name>.config.*`. */
export function warnOfToolFiles(folder: FileRef, name: string, context: SourceContext): void {
  for (const path of placesIn(folder.path, name).searched) {
    if (basename(path).startsWith(`${name}.config.`) || !holdsSomething(path, name)) continue;
    const ref = { name: join(folder.name, relative(folder.path, path)), path };
    const what = basename(path) === "package.json" ? `its key ${quote(name)}` : "it";
    warnOfSkipped(ref, `toolConfig(${quote(name)}) reads ${what}`, context);
  }
}

/** Names the data files of this name, in a folder where they are not looked for. */
export function warnOfMisplaced(folder: FileRef, stem: string, reason: string, context: SourceContext): void {
  for (const ref of filesNamed(folder, stem, EXTENSIONS)) warnOfSkipped(ref, reason, context);
}

/** Names those of a folder's `.env` files that have a variable of which `isMissed` holds. */
export function warnOfEnvFiles(
  folder: FileRef,
  names: readonly string[],
  isMissed: (variable: string) => boolean,
  reason: string,
  context: SourceContext,
): void {
  for (const name of names) {
    const path = join(folder.path, name);
    const assignments = [...peek(path).matchAll(/^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=/gm)];
    if (assignments.some(([, variable]) => isMissed(variable as string)))
      warnOfSkipped({ name: join(folder.name, name), path }, reason, context);
  }
}
