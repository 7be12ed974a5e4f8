import { realpathSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { ConfigError, fail, type Issue, refuseFor } from "../../data/errors";
import { childOf, type Located, type LocatedList, originOf, without } from "../../data/located";
import { linesIn } from "../../formats/dotenv";
import { type Format, warnedOf } from "../../formats/format";
import { type FormatName, formatFor, formats } from "../../formats/formats";
import { parseYamlDocuments } from "../../formats/yaml";
import { type Layers, type Source, type SourceContext, steady } from "../../store/source";
import { keyOf, lookupIn, respelled } from "../variables/environment";
import { interpolate, type Lookup, type Variables } from "../variables/interpolate";
import { variableOf } from "../variables/names";
import { fillLines } from "../variables/references";
import { readSecret } from "../variables/secret-file";
import type { Variable } from "../variables/variable-keys";
import { layersOf } from "../variables/variables";
import { readText } from "./disk";
import { type Documents, pickDocuments } from "./documents";
import { isModule, moduleFormat } from "./module";
import { watchFiles } from "./poll";

/** How a file is read. */
export interface FileOptions {
  /** A missing file is no error. */
  readonly optional?: boolean;
  /** By default the file's name decides. */
  readonly format?: FormatName | Format;
  /** For a file that is neither UTF-8 nor UTF-16, such as `"windows-1252"`. */
  readonly encoding?: string | undefined;
  /** Fills in `${NAME}` and `${NAME:-fallback}`, from `process.env` or the given variables, and then from earlier `.env` files. */
  readonly interpolate?: boolean | Variables;
  /** For a `.env` file: what its names start with, as for `env`. */
  readonly prefix?: string | undefined;
  /**
   * For a YAML file of several documents: `"all"`, one or more indexes from 0, or a test of each one's data.
   * Later ones lie over earlier ones.
   */
  readonly documents?: Documents | undefined;
  /** @internal Why this source does not read a file that `$extends` names, if it does not. */
  readonly refusal?: (base: FileRef) => string | undefined;
}

/** A file's name in messages, and its absolute path. */
export interface FileRef {
  readonly name: string;
  readonly path: string;
}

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
  const parse = format.parse.bind(format, text, { source: "file", name, path, text });
  const isOurs = Object.values(formats).includes(format);
  const data = context.memory
    ? context.memory.layer(`${name}\0${path}`, [text, format], parse, isOurs)
    : parse();
  if (data) warnedOf([data], context.warn);
  return data;
}

/** The data with variables filled in, if the options ask for that. */
export function filledIn(
  data: Located,
  format: Format,
  options: FileOptions,
  context: SourceContext,
): Located {
  if (!options.interpolate) return data;
  const real = lookupIn(options.interpolate === true ? process.env : options.interpolate);
  if (format === formats.env) return fillLines([data], real, "shell", context)[0] as Located;
  const issues: Issue[] = [];
  const lookup: Lookup = (name) => real(name) ?? context.dotenv?.get(keyOf(name));
  const filled = interpolate(data, lookup, issues, context.loading?.store.options.partial === true);
  refuseFor(issues);
  return filled;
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
    variables.set(name, { origin: () => originOf(line, true), read: () => line });
    context.dotenv?.set(keyOf(name), line.value);
  }
  if (!variables.size) return [];
  return layersOf(respelled(variables, prefix, context), { prefix, curated: true }, context, readSecret);
}

/** One path for all the names of a file. */
function identityOf(path: string): string {
  try {
    // Only the system knows whether `Base.yaml` is `base.yaml`.
    return realpathSync.native(path);
  } catch {
    // It has no answer for a pipe, or on some of Windows' virtual drives.
    return realpathSync(path);
  }
}

/** The layers of a file: those that it extends, each once, and then its own. */
export function loadFile(start: FileRef, options: FileOptions, context: SourceContext): Located[] {
  return new Extending(context).layersOf(start, options, []);
}

function basesOf(data: Located): Located[] {
  const named = childOf(data, "$extends");
  return named?.kind === "list" ? named.value : [named ?? []].flat();
}

class Extending {
  private readonly loaded = new Set<string>();

  constructor(private readonly context: SourceContext) {}

  /** `chain` holds the files that led here, and `cause` is where the last of them names this one. */
  layersOf(ref: FileRef, options: FileOptions, chain: readonly FileRef[], cause?: Located): Located[] {
    const documents = parseDocuments(ref, options, this.context);
    if (!documents.length) return [];
    if (formatFor(ref.name, options.format) === formats.env)
      return dotenvLayers(documents[0], options.prefix, this.context);
    if (!cause && !documents.some((data) => childOf(data, "$extends"))) return documents;
    const here = { name: ref.name, path: identityOf(ref.path) };
    if (cause && chain.some(({ path }) => path === here.path)) {
      const names = [...chain, here].map(({ name }) => name).join(" → ");
      fail("structure", `the files extend each other in a cycle: ${names}`, ["$extends"], originOf(cause));
    }
    if (this.loaded.has(here.path)) return [];
    this.loaded.add(here.path);
    return documents.flatMap((data) => [
      ...basesOf(data).flatMap((base) => this.layersOfBase(base, ref, options, [...chain, here])),
      without(data, ["$extends"]),
    ]);
  }

  private layersOfBase(
    base: Located,
    ref: FileRef,
    options: FileOptions,
    chain: readonly FileRef[],
  ): Located[] {
    const { value } = base;
    if (typeof value !== "string" || !value)
      fail("invalid", "expected a path, or a list of paths", ["$extends"], originOf(base));
    const next = {
      name: isAbsolute(value) ? value : join(dirname(ref.name), value),
      path: resolve(dirname(ref.path), value),
    };
    const refusal = options.refusal?.(next);
    if (refusal) fail("usage", `${next.name} ${refusal}`, ["$extends"], originOf(base));
    const sameEnding = next.name.split(".").pop() === ref.name.split(".").pop();
    try {
      return this.layersOf(
        next,
        {
          ...options,
          optional: false,
          documents: undefined,
          format: sameEnding ? options.format : undefined,
        },
        chain,
        base,
      );
    } catch (error) {
      const [issue] = error instanceof ConfigError ? error.issues : [];
      if (issue?.code !== "io" || issue.origin?.line) throw error;
      return fail("io", `${next.name} ${issue.message}`, ["$extends"], originOf(base));
    }
  }
}

/**
 * A YAML, JSON, JSONC, JSON5, TOML, INI or `.env` file, or a JavaScript or TypeScript module whose default
 * export is the data. Its `$extends` names files that lie below it.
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
