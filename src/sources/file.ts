import { realpathSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { ConfigError, fail, type Issue } from "../data/errors";
import { childOf, type Located, type LocatedMap, originOf, type Place } from "../data/located";
import type { Format } from "../formats/format";
import { type FormatName, formatFor, formats } from "../formats/formats";
import type { Layers, Source, SourceContext } from "../store/source";
import { readText } from "./disk";
import { keyOf, lookupIn, respelled } from "./environment";
import { interpolate, type Lookup, type Variables } from "./interpolate";
import { variableOf } from "./names";
import { watchFiles } from "./poll";
import { layersOf, type Variable } from "./variables";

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
  for (const [name, node] of data.value) {
    const filled = interpolate(node, lookup, issues);
    data.value.set(name, filled);
    above.set(keyOf(name), filled.value as string);
  }
  return data;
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
  const place: Place = { source: "file", name, text };
  const data = format.parse(text, place);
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
  const layers: Located[] = [];
  const loaded = new Set<string>();
  const visit = (ref: FileRef, own: FileOptions, chain: readonly FileRef[], cause?: Located): void => {
    const data = parseFile(ref, own, context);
    if (!data) return;
    if (formatFor(ref.name, own.format) === formats.env) {
      for (const layer of dotenvLayers(data, own.prefix, context)) layers.push(layer);
      return;
    }
    const bases = childOf(data, "$extends");
    if (!bases && !cause) return void layers.push(data);
    const here = { name: ref.name, path: identityOf(ref.path) };
    if (cause && chain.some(({ path }) => path === here.path)) {
      const names = [...chain, here].map(({ name }) => name).join(" → ");
      fail("structure", `the files extend each other in a cycle: ${names}`, ["$extends"], originOf(cause));
    }
    if (loaded.has(here.path)) return;
    loaded.add(here.path);
    if (bases) (data as LocatedMap).value.delete("$extends");
    for (const base of bases?.kind === "list" ? bases.value : bases ? [bases] : []) {
      const { value } = base;
      if (typeof value !== "string" || !value)
        fail("invalid", "expected a path, or a list of paths", ["$extends"], originOf(base));
      const next = {
        name: isAbsolute(value) ? value : join(dirname(ref.name), value),
        path: resolve(dirname(ref.path), value),
      };
      const sameEnding = next.name.split(".").pop() === ref.name.split(".").pop();
      try {
        visit(
          next,
          { ...own, optional: false, format: sameEnding ? own.format : undefined },
          [...chain, here],
          base,
        );
      } catch (error) {
        const [issue] = error instanceof ConfigError ? error.issues : [];
        if (issue?.code !== "io" || issue.origin?.line) throw error;
        fail("io", `${next.name} ${issue.message}`, ["$extends"], originOf(base));
      }
    }
    layers.push(data);
  };
  visit(start, options, []);
  return layers;
}

/** A YAML, JSON, JSONC, TOML, INI or `.env` file. Its `$extends` names files that lie below it. */
export function file(path: string | URL, options: FileOptions = {}): Source<Layers> {
  const ref = refOf(path);
  return {
    name: ref.name,
    load: (context) => loadFile(ref, options, context),
    hint: (field) =>
      `${formatFor(ref.name, options.format) === formats.env ? `as ${variableOf(field, options.prefix)} ` : ""}in ${ref.name}`,
  };
}
