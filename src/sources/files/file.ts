import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { fail } from "../../data/errors";
import { type Located, type LocatedList, originOf } from "../../data/located";
import { linesIn } from "../../formats/dotenv";
import { type Format, warnedOf } from "../../formats/format";
import { formatFor, formats } from "../../formats/formats";
import { mayHoldTags, parseYamlDocuments } from "../../formats/yaml";
import { type Layers, type Source, type SourceContext, steady } from "../../store/source";
import { fillLines } from "../variables/dotenv-lines";
import { keyOf, lookupIn, respelled } from "../variables/environment";
import { interpolate, topKeysIn } from "../variables/interpolate";
import { variableOf } from "../variables/names";
import { Resolving } from "../variables/resolving";
import { readSecret } from "../variables/secret-file";
import type { VariableLookup } from "../variables/template";
import type { Variable } from "../variables/variable-keys";
import { layersOf } from "../variables/variables";
import { withoutCiphertext } from "./ciphertext";
import { readText } from "./disk";
import { pickDocuments } from "./documents";
import { withBases } from "./extends";
import type { FileOptions, FileRef } from "./file-options";
import { isModule, moduleFormat } from "./module";
import { watchFiles } from "./poll";

export type { FileOptions, FileRef };

export function refOf(path: string | URL): FileRef {
  const name = typeof path === "string" ? path : fileURLToPath(path);
  return { name, path: resolve(name) };
}

const yamlDocuments: Format = { parse: parseYamlDocuments };

/** A file's data as it is written; `undefined` if it is empty, or missing and may be. */
function readFile(
  { name, path }: FileRef,
  options: FileOptions,
  context: SourceContext,
): Located | undefined {
  const format = formatFor(name, options.format);
  watchFiles(context, [path]);
  const text = readText(path, { source: "file", name }, options)?.text;
  if (text === undefined) return undefined;
  // Bound, since a closure would keep all of this call alive.
  const parse = format.parse.bind(format, text, { source: "file", name, path, text, takesTags: true });
  const isOurs = Object.values(formats).includes(format);
  const data = context.memory
    ? context.memory.layer(`${name}\0${path}`, [text, format], parse, isOurs)
    : parse();
  if (data) warnedOf([data], context.warn);
  return data && withoutCiphertext(data, text, format === formats.env);
}

/** The data with its references filled in, as far as the options ask for that. */
export function filledIn(
  data: Located,
  format: Format,
  options: FileOptions,
  context: SourceContext,
): Located {
  const isOn = Boolean(options.interpolate);
  const callsResolvers = context.loading?.store.options.resolvers !== undefined;
  if (!isOn && !callsResolvers && !(format === formats.yaml && mayHoldTags(data.place))) return data;
  const real = lookupIn(typeof options.interpolate === "object" ? options.interpolate : process.env);
  if (format === formats.env)
    return fillLines([data], real, isOn ? "shell" : "resolvers", context)[0] as Located;
  const above = new Map(Array.from(linesIn(options.lines), ([name, line]) => [keyOf(name), line]));
  const lookup: VariableLookup = (name) =>
    real(name) ?? above.get(keyOf(name)) ?? context.dotenv?.get(keyOf(name));
  return interpolate(data, {
    lookup,
    resolving: Resolving.of(context),
    isTopKey: topKeysIn(context, [data]),
    isOn,
  });
}

/** A file's data with variables filled in; `undefined` if it is empty, or missing and may be. */
export function parseFile(ref: FileRef, options: FileOptions, context: SourceContext): Located | undefined {
  const data = readFile(ref, options, context);
  return data && filledIn(data, formatFor(ref.name, options.format), options, context);
}

/** As `parseFile`, for each document that is wanted. The others may refer to variables that are not set. */
function parseDocuments(ref: FileRef, options: FileOptions, context: SourceContext): Located[] {
  if (options.documents === undefined) return [parseFile(ref, options, context) ?? []].flat();
  if (formatFor(ref.name, options.format) !== formats.yaml)
    fail("usage", "only a YAML file has `documents`", [], { source: "file", name: ref.name });
  const all = readFile(ref, { ...options, format: yamlDocuments }, context) as LocatedList | undefined;
  if (!all) return [];
  const value = pickDocuments(all.value, options.documents, ref.name);
  return (filledIn({ ...all, value }, formats.yaml, options, context) as LocatedList).value;
}

/** The layers of a `.env` file's lines, which later files of this load can then interpolate. */
export function dotenvLayers(
  data: Located | undefined,
  prefix: string | undefined,
  context: SourceContext,
): Located[] {
  const variables = new Map<string, Variable>();
  for (const [name, line] of linesIn(data)) {
    variables.set(name, { origin: () => originOf(line, true), read: () => ({ ...line, variable: name }) });
    context.dotenv?.set(keyOf(name), line);
  }
  if (!variables.size) return [];
  return layersOf(respelled(variables, prefix, context), { prefix, curated: true }, context, readSecret);
}

/** The layers of a file: those that it extends, each once, and then its own. */
export function loadFile(start: FileRef, options: FileOptions, context: SourceContext): Located[] {
  if (formatFor(start.name, options.format) === formats.env)
    return dotenvLayers(parseDocuments(start, options, context)[0], options.prefix, context);
  return withBases(start, options, (ref, its, isAtTop) => {
    const documents = parseDocuments(ref, its, context);
    if (formatFor(ref.name, its.format) !== formats.env) return documents;
    if (!isAtTop) fail("io", "is a file of variables, which only the top of a file can extend");
    return dotenvLayers(documents[0], its.prefix, context);
  });
}

/**
 * A YAML, JSON, JSONC, JSON5, TOML, INI or `.env` file, or a JavaScript or TypeScript module whose default
 * export is the data. A `$extends` in it names files that lie below it, or below that section.
 */
export function file(path: string | URL, options: FileOptions = {}): Source<Layers> {
  const ref = refOf(path);
  // Only here does a name lead to running code, so a data file's `$extends` never does.
  const isCode = !options.format && isModule(ref.name);
  return steady({
    name: ref.name,
    load: (context) =>
      loadFile(ref, isCode ? { ...options, format: moduleFormat(context) } : options, context),
    hint(field) {
      if (isCode || formatFor(ref.name, options.format) !== formats.env) return `in ${ref.name}`;
      return field.barsVariables ? undefined : `as ${variableOf(field, options.prefix)} in ${ref.name}`;
    },
  });
}
