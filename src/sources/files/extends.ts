// `$extends` names the files that lie below a file, or below one of its sections.

import { realpathSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { ConfigError, fail, type IssueCode } from "../../data/errors";
import { childOf, type Located, originOf, without } from "../../data/located";
import { formatPath, type Path } from "../../data/path";
import { DIRECTIVES } from "../../store/load/as-values";
import type { FileOptions, FileRef } from "./file-options";

const EXTENDS = "$extends";

/** Gives a file's own layers. `isAtTop` is false for one that lies beneath a section. */
export type ReadLayers = (ref: FileRef, options: FileOptions, isAtTop: boolean) => Located[];

/** A file that is being read. */
interface Visit {
  readonly ref: FileRef;
  readonly options: FileOptions;
  /** The path from the root at which its data lies. */
  readonly at: Path;
  /** The files that have led to it. */
  readonly chain: readonly FileRef[];
}

/** One file that a map names. */
interface Base {
  readonly named: Located;
  /** From the top of the file that names it to that map. */
  readonly path: Path;
}

/** The layers of a file: those that it extends, each once for each place, and then its own. */
export function withBases(ref: FileRef, options: FileOptions, read: ReadLayers): Located[] {
  return new Extending(read).layersOf({ ref, options, at: [], chain: [] });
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

/** The outer ones first, so that a section's base lies above the whole file's. */
function basesIn(data: Located, path: Path = []): Base[] {
  if (data.kind !== "map") return [];
  const own = childOf(data, EXTENDS);
  const bases = (own?.kind === "list" ? own.value : [own ?? []].flat()).map((named) => ({ named, path }));
  for (const [key, part] of data.value)
    if (part.kind === "map" && key !== EXTENDS) bases.push(...basesIn(part, [...path, key]));
  return bases;
}

/** A section that only names files is left out if they have filled it, since they may hold a list. */
function ownPartOf(data: Located, isFilled: (path: Path) => boolean, path: Path = []): Located | undefined {
  if (data.kind !== "map") return data;
  if (path.length && data.value.size === 1 && isFilled(path)) return undefined;
  const parts = [...data.value].map(
    ([key, part]) => [key, ownPartOf(part, isFilled, [...path, key])] as const,
  );
  return {
    ...data,
    value: new Map(
      parts.filter((part): part is [string, Located] => part[0] !== EXTENDS && part[1] !== undefined),
    ),
  };
}

function beneath(path: Path, layer: Located): Located {
  const { place, offset } = layer;
  return path.reduceRight<Located>(
    (inner, name) => ({ kind: "map", value: new Map([[name, inner]]), place, offset }),
    path.length ? without(layer, DIRECTIVES) : layer,
  );
}

class Extending {
  private readonly loaded = new Set<string>();

  constructor(private readonly read: ReadLayers) {}

  /** `cause` is where another file names this one. */
  layersOf(visit: Visit, cause?: Base): Located[] {
    const { ref, options, at, chain } = visit;
    const documents = this.read(ref, options, !at.length);
    // Tuned: the text spares most files a search of their data. A module's data may come from its imports.
    const mayExtend = ({ place, offset }: Located): boolean =>
      offset === undefined || place.text?.includes("extends") !== false;
    const bases = documents.map((data) => (mayExtend(data) ? basesIn(data) : []));
    if (!documents.length || (!cause && !bases.flat().length)) return documents;
    const here = { name: ref.name, path: identityOf(ref.path) };
    if (cause && chain.some(({ path }) => path === here.path)) {
      const names = [...chain, here].map(({ name }) => name).join(" → ");
      refuse(cause, "structure", `the files extend each other in a cycle: ${names}`);
    }
    const id = `${here.path}\0${formatPath(at)}`;
    if (this.loaded.has(id)) return [];
    this.loaded.add(id);
    return documents.flatMap((data, index) => {
      const named = bases[index] ?? [];
      const below = named.map((base) => this.layersOfBase(base, { ...visit, chain: [...chain, here] }));
      const filled = new Set(
        named.filter((_, each) => below[each]?.length).map(({ path }) => formatPath(path)),
      );
      const own = named.length ? ownPartOf(data, (path) => filled.has(formatPath(path))) : data;
      return [...below.flat(), beneath(at, own as Located)];
    });
  }

  private layersOfBase(base: Base, { ref, options, at, chain }: Visit): Located[] {
    const { value, reference, place } = base.named;
    if (reference?.formula || (reference && place.secret))
      refuse(
        base,
        "invalid",
        "a variable in it is not set, or it names a key or a resolver, which no path can",
      );
    if (typeof value !== "string" || !value) refuse(base, "invalid", "expected a path, or a list of paths");
    const next = {
      name: isAbsolute(value) ? value : join(dirname(ref.name), value),
      path: resolve(dirname(ref.path), value),
    };
    const refusal = options.refusal?.(next);
    if (refusal) refuse(base, "usage", `${next.name} ${refusal}`);
    const sameEnding = next.name.split(".").pop() === ref.name.split(".").pop();
    const its = {
      ...options,
      optional: false,
      documents: undefined,
      format: sameEnding ? options.format : undefined,
    };
    try {
      return this.layersOf({ ref: next, options: its, at: [...at, ...base.path], chain }, base);
    } catch (error) {
      const [issue] = error instanceof ConfigError ? error.issues : [];
      if (issue?.code !== "io" || issue.origin?.line) throw error;
      return refuse(base, "io", `${next.name} ${issue.message}`);
    }
  }
}

function refuse({ named, path }: Base, code: IssueCode, message: string): never {
  return fail(code, message, [...path, EXTENDS], originOf(named));
}
