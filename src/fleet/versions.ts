// Which nodes of several published schemas stand for the same key.

import type { PublishedNode, PublishedSchema } from "../../schemas/published";
import { formatPath, type Path } from "../data/path";

/** One node of one schema. */
export interface Version {
  readonly schema: PublishedSchema;
  readonly index: number;
}

/** What several schemas have for one key. The first counts, and the others add the keys and secrets that it lacks. */
export type Versions = readonly [Version, ...Version[]];

export function nodeOf({ schema, index }: Version): PublishedNode {
  return schema.nodes[index] ?? { type: "any" };
}

export function hasAny(versions: readonly Version[]): versions is Versions {
  return versions.length > 0;
}

export function isSection(version: Version): boolean {
  const { type, single } = nodeOf(version);
  return type === "object" && !single;
}

export function isFlag(version: Version): boolean {
  return (
    nodeOf(version).keys?.some(([, index]) => nodeOf({ ...version, index }).type === "flag.variants") === true
  );
}

export function holdsSecret({ schema, index }: Version): boolean {
  const found = new Set([index]);
  for (const each of found) {
    const { marks, keys = [], parts = [], pipe = [], rest, names } = nodeOf({ schema, index: each });
    if (marks?.secret) return true;
    for (const inner of [...keys.map(([, key]) => key), ...parts, ...pipe, rest, names])
      if (inner !== undefined) found.add(inner);
  }
  return false;
}

function at({ schema }: Version, index: number | undefined): Version[] {
  return index === undefined ? [] : [{ schema, index }];
}

/** What some sections take besides their declared keys. */
export function restsOf(sections: readonly Version[]): Version[] {
  return sections.flatMap((section) => at(section, nodeOf(section).rest));
}

function declaredAt(schema: PublishedSchema, path: Path): Version[] {
  const keyOf = (section: Version, name: string): Version[] =>
    at(section, nodeOf(section).keys?.find(([key]) => key === name)?.[1]);
  return path.reduce<Version[]>(
    (found, name) => found.flatMap((each) => keyOf(each, name)),
    [{ schema, index: 0 }],
  );
}

function formerPathsOf(version: Version): Path[] {
  return nodeOf(version).marks?.formerly ?? [];
}

/** The schemas of some releases, newest first. */
export class Releases {
  readonly #formerPaths: ReadonlySet<string>;

  constructor(readonly schemas: readonly PublishedSchema[]) {
    const all = schemas.length > 1 ? schemas.flatMap(({ nodes }) => nodes) : [];
    this.#formerPaths = new Set(all.flatMap(({ marks }) => marks?.formerly ?? []).map(formatPath));
  }

  /** The versions of each key that one of some sections declares. A renamed key stands once, under its new name. */
  keysOf(sections: readonly Version[], path: Path): Map<string, Versions> {
    const declared = sections.map((section) => ({ section, keys: new Map(nodeOf(section).keys) }));
    const found = new Map<string, Versions>();
    for (const name of new Set(declared.flatMap(({ keys }) => [...keys.keys()]))) {
      const own = declared.flatMap(({ section, keys }) => at(section, keys.get(name)));
      const formerPaths = own.flatMap(formerPathsOf);
      if (!formerPaths.length && this.#formerPaths.has(formatPath([...path, name]))) continue;
      const others = this.schemas.filter((schema) => !own.some((version) => version.schema === schema));
      const renamed = others.flatMap((schema) => formerPaths.flatMap((former) => declaredAt(schema, former)));
      const asEntry = restsOf(declared.flatMap(({ section, keys }) => (keys.has(name) ? [] : section)));
      const versions = [...own, ...renamed, ...asEntry];
      if (hasAny(versions)) found.set(name, versions);
    }
    return found;
  }
}
