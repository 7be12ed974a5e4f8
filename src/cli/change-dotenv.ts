// `set` and `unset` in a `.env` file, whose lines are variables. The key may be given by its path or by its variable.

import { reviewLayers } from "../change/plan";
import { fail } from "../data/errors";
import type { Located } from "../data/located";
import { formatPath, type Path, startsWith } from "../data/path";
import { suggestion } from "../data/suggest";
import { equal } from "../data/values";
import { linesIn } from "../formats/dotenv";
import { setInDotenv, unsetInDotenv } from "../formats/edit/dotenv";
import { editing } from "../settings/text-file";
import { dotenvLayers, filledIn } from "../sources/files/file";
import { constantCase, leadOf, variableOf } from "../sources/variables/names";
import type { Layers } from "../store/source";
import { targetFor, withWarnings } from "./change";
import type { EditedFile, TextChange } from "./change-file";
import { fileOptions } from "./load";

/** A text as it loads. `paths` has the key that each variable sets, the strongest last, or `undefined` for one that sets none. */
interface Loaded {
  readonly layers: Layers;
  readonly paths: ReadonlyMap<string, Path | undefined>;
}

/** A variable's layer only leads to its one value. */
function endOf(layer: Located, path: Path = []): { path: Path; keyOffset: number | undefined } {
  const [only] = layer.kind === "map" && layer.leadsOn ? layer.value : [];
  return only ? endOf(only[1], [...path, only[0]]) : { path, keyOffset: layer.keyOffset };
}

function load({ job, format, context, parse }: EditedFile, text: string): Loaded {
  const options = fileOptions(job);
  const lines = filledIn(parse(text) as Located, format, options, context);
  const layers = dotenvLayers(lines, options.prefix, context);
  const names = new Map(Array.from(linesIn(lines), ([name, { keyOffset }]) => [keyOffset, name]));
  const paths = new Map<string, Path | undefined>();
  for (const { path, keyOffset } of layers.map((layer) => endOf(layer))) {
    const name = names.get(keyOffset);
    if (name !== undefined) paths.set(name, path);
  }
  for (const name of names.values()) if (!paths.has(name)) paths.set(name, undefined);
  return { layers, paths };
}

/** The variables in the file that a path stands for. */
function variablesFor(
  { job }: EditedFile,
  { paths }: Loaded,
  path: Path,
  fits: (theirs: Path, path: Path) => boolean,
): string[] {
  const found = [...paths].filter(([, theirs]) => theirs && fits(theirs, path)).map(([name]) => name);
  if (found.length) return found;
  const lead = leadOf(fileOptions(job).prefix);
  const spellings = [path.join("."), ...["_", "__"].map((gap) => lead + path.map(constantCase).join(gap))];
  return spellings.filter((name) => paths.has(name)).slice(0, 1);
}

function newVariable({ job, context }: EditedFile, path: Path): string {
  const { prefix } = fileOptions(job);
  const field = context.fields().find((each) => equal(each.path, path));
  if (field) return variableOf(field, prefix);
  const isVariable = path.length === 1 && (!prefix || path[0] === constantCase(path[0] as string));
  // Only `__` says where a key that nobody has declared ends.
  return isVariable
    ? (path[0] as string)
    : leadOf(prefix) + path.map(constantCase).join(job.schema || prefix ? "__" : "_");
}

function reviewed(file: EditedFile, before: Loaded, after: Loaded, text: string, stated: Path[]): TextChange {
  return { ...reviewLayers(targetFor(file.job, []), before.layers, after.layers, stated), text };
}

export function setVariable(file: EditedFile, old: string, path: Path, value: string): TextChange {
  const before = load(file, old);
  const name = variablesFor(file, before, path, equal).at(-1) ?? newVariable(file, path);
  const origin = { source: "file", name: file.name };
  const text = editing(origin, () => setInDotenv(old, name, value, file.job.options.interpolate === true));
  const after = load(file, text);
  const stated = after.paths.get(name);
  // A `_FILE` line's layer is its file's.
  const isUnread = !stated && value !== "" && !name.endsWith("_FILE");
  if (isUnread && !before.paths.has(name))
    fail("unknown_key", `would not be read from ${name}`, path, origin);
  const rival = stated && variablesFor(file, after, stated, equal).at(-1);
  if (rival && rival !== name)
    fail("conflict", `${rival} would outrank ${name}; set or unset that`, path, origin);
  const message = "saved, but not checked, since no key is read from it; a prefix needs --name";
  const isUnchecked = isUnread && (file.job.schema || file.job.json);
  const change = reviewed(file, before, after, text, stated ? [stated] : []);
  return withWarnings(change, isUnchecked ? { code: "unknown_key", path, message, origin } : undefined);
}

export function unsetVariables(file: EditedFile, old: string, path: Path): TextChange {
  const before = load(file, old);
  const names = variablesFor(file, before, path, startsWith);
  if (!names.length)
    fail(
      "not_found",
      `is not set in ${file.name}${suggestion(formatPath(path), [...before.paths.keys()])}`,
      path,
    );
  const text = names.reduce(unsetInDotenv, old);
  return reviewed(file, before, load(file, text), text, []);
}
