import { realpathSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { ConfigError, fail, type Issue } from "../data/errors";
import { childOf, type Located, type LocatedMap, originOf, without } from "../data/located";
import type { Format } from "../formats/format";
import { type FormatName, formatFor, formats } from "../formats/formats";
import { type Layers, type Source, type SourceContext, steady } from "../store/source";
import { readText } from "./disk";
import { keyOf, lookupIn, respelled } from "./environment";
import { interpolate, type Lookup, type Variables } from "./interpolate";
import { isModule, moduleFormat } from "./module";
import { variableOf } from "./names";
import { watchFiles } from "./poll";
import type { Variable } from "./variable-keys";
import { layersOf } from "./variables";

/** How a file is read. */
export interface FileOptions {
  /** A missing file is no error. */
  readonly optional?: boolean;
  /** By default the file's name decides. */
  readonly format?: FormatName | Format;
  /** For a file that is neither UTF-8 nor UTF-16, such as `"windows-1252"`. */
  readonly encoding?: string | undefined;
  /** Fills in `${NAME}` and `${NAME:-fallback}`, from `process.env` or from the given variables. */
  readonly interpolate?: boolean | Variables;
  /** For a `.env` file: what its names start with, as for `env`. */
  readonly prefix?: string | undefined;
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

/** A line of a `.env` file also sees the lines above it, where no variable overrides them. */
function interpolateLines(data: LocatedMap, given: Lookup, issues: Issue[]): LocatedMap {
  const above = new Map<string, string>();
  const lookup: Lookup = (name) => given(name) ?? above.get(keyOf(name));
  const value = new Map<string, Located>();
  for (const [name, node] of data.value) {
    const filled = interpolate(node, lookup, issues);
    value.set(name, filled);
    above.set(keyOf(name), filled.value as string);
  }
  return { ...data, value };
}

/** A file's data with variables filled in; `undefined` if it is empty, or missing and may be. */
export function parseFile(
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
  if (!data || !options.interpolate) return data;
  const given = lookupIn(options.interpolate === true ? process.env : options.interpolate);
  const issues: Issue[] = [];
  const filled =
    format === formats.env
      ? interpolateLines(data as LocatedMap, given, issues)
      : interpolate(data, given, issues);
  if (issues.length) throw new ConfigError(issues);
  return filled;
}

export function dotenvLayers(
  data: Located | undefined,
  prefix: string | undefined,
  context: SourceContext,
): Located[] {
  const lines = Array.from(
    (data as LocatedMap | undefined)?.value ?? [],
    ([name, node]): [string, Variable] => [name, { origin: () => originOf(node, true), read: () => node }],
  );
  if (!lines.length) return [];
  return layersOf(respelled(new Map(lines), prefix, context), { prefix, curated: true }, context);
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

class Extending {
  private readonly loaded = new Set<string>();

  constructor(private readonly context: SourceContext) {}

  /** `chain` holds the files that led here, and `cause` is where the last of them names this one. */
  layersOf(ref: FileRef, options: FileOptions, chain: readonly FileRef[], cause?: Located): Located[] {
    const data = parseFile(ref, options, this.context);
    if (!data) return [];
    if (formatFor(ref.name, options.format) === formats.env)
      return dotenvLayers(data, options.prefix, this.context);
    const named = childOf(data, "$extends");
    if (!named && !cause) return [data];
    const here = { name: ref.name, path: identityOf(ref.path) };
    if (cause && chain.some(({ path }) => path === here.path)) {
      const names = [...chain, here].map(({ name }) => name).join(" → ");
      fail("structure", `the files extend each other in a cycle: ${names}`, ["$extends"], originOf(cause));
    }
    if (this.loaded.has(here.path)) return [];
    this.loaded.add(here.path);
    const bases = named?.kind === "list" ? named.value : [named ?? []].flat();
    return [
      ...bases.flatMap((base) => this.layersOfBase(base, ref, options, [...chain, here])),
      without(data, ["$extends"]),
    ];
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
        { ...options, optional: false, format: sameEnding ? options.format : undefined },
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
    hint: (field) =>
      `${!isCode && formatFor(ref.name, options.format) === formats.env ? `as ${variableOf(field, options.prefix)} ` : ""}in ${ref.name}`,
  });
}
