// Which known path a mistyped one may stand for. A path is known if a layer has it or a schema declares it.

import { partAt } from "../change/part";
import { formatPath, type Path, startsWith } from "../data/path";
import { nearMisses } from "../data/suggest";
import { equal } from "../data/values";
import { memberOf, membersOf } from "../schema/members";
import { formsOf } from "../schema/parts";
import type { Layers } from "../store/source";
import { flagsHomeOf } from "./find-flags";
import type { Job } from "./load";

export class KnownPaths {
  /** Where the flags are, or would be. */
  readonly flagsHome: Path;

  constructor(
    private readonly job: Job,
    private readonly layers: Layers,
  ) {
    this.flagsHome = flagsHomeOf(job);
  }

  /** The first name of a path that is not known. */
  newName(path: Path): string | undefined {
    return path.find((name, depth) => this.namesAt(path.slice(0, depth))?.includes(name) === false);
  }

  /** The known path that a new one resembles, but for a few letters, its slashes, `flags.` in front or one parent. */
  meantBy(path: Path): Path | undefined {
    if (this.has(path)) return undefined;
    const home = this.flagsHome;
    const moved = startsWith(path, home) ? path.slice(home.length) : [...home, ...path];
    const near = this.respelled(path);
    // An origin in a store is written with slashes, after the store's name.
    const unslashed = path.flatMap((name) => name.split("/").filter(Boolean));
    const guesses = [moved, near, this.respelled(moved), ...this.withOneMoreParent(path)];
    if (unslashed.length > path.length) guesses.push(unslashed, unslashed.slice(1));
    const known = guesses.find((guess) => this.has(guess));
    if (known) return known;
    // A key that is new to its flag, such as a first `rules`.
    if (!this.has(path.slice(0, -1)) && moved.length > 1 && this.has([...moved.slice(0, -1), "enabled"]))
      return moved;
    return equal(near, path) ? undefined : near;
  }

  /** The path as the layers have it, where a key holds dots itself, as VS Code's `"editor.fontSize"` does. */
  resolved(path: Path): Path {
    // A JSON Schema nests no key, so a path that it declares may still be one key in the file.
    const isAsGiven = this.job.json
      ? this.layers.some((layer) => partAt(layer, undefined, path))
      : this.has(path);
    if (!path.length || isAsGiven) return path;
    for (const depth of path.keys()) {
      const names = this.namesAt(path.slice(0, depth));
      for (let end = path.length; end > depth + 1; end--) {
        const joined = path.slice(depth, end).join(".");
        if (names?.includes(joined))
          return this.resolved([...path.slice(0, depth), joined, ...path.slice(end)]);
      }
    }
    if (this.has(path)) return path;
    // A new key is written like the others of its group. Further in, a name with dots and keys of its own is a host's.
    const depth = path.findIndex((_, at) => !this.has(path.slice(0, at + 1)));
    const above = path.slice(0, depth);
    const isOfGroup = (name: string): boolean =>
      name.startsWith(`${path[depth]}.`) && (!depth || !this.namesAt([...above, name])?.length);
    return this.namesAt(above)?.some(isOfGroup) ? [...above, path.slice(depth).join(".")] : path;
  }

  /** What to add to a message about a path that is not there. It may be empty. */
  suggestion(path: Path): string {
    const meant = path.length ? this.meantBy(path) : undefined;
    return meant ? `; did you mean ${formatPath(meant)}?` : "";
  }

  private has(path: Path): boolean {
    return path.length > 0 && this.newName(path) === undefined;
  }

  /** `undefined` for a list, which has no names. */
  private namesAt(path: Path): string[] | undefined {
    const { schema, json } = this.job;
    const shape = path.reduce<unknown>(memberOf, schema);
    const parts = this.layers.flatMap((layer) => partAt(layer, schema, path) ?? []);
    if (parts.some(({ kind }) => kind === "list") || (shape && formsOf([shape]).includes("list")))
      return undefined;
    return [
      ...Object.keys(membersOf(shape)),
      ...(json?.keysAt(path) ?? []),
      ...parts.flatMap((part) => (part.kind === "map" ? [...part.value.keys()] : [])),
    ];
  }

  /** A path with each near miss replaced by the known name. `tenant2` is no miss of `tenant1`. */
  private respelled(path: Path): Path {
    const stemOf = (name: string): string => name.replace(/\d/g, "");
    const names: string[] = [];
    for (const name of path) {
      const known = this.namesAt(names) ?? [];
      const isMeant = known.some((other) => stemOf(other) === stemOf(name));
      names.push(isMeant ? name : (nearMisses(() => known)(name) ?? name));
    }
    return names;
  }

  /** A last name alone, such as `port`, is too common to be looked for in other sections. */
  private withOneMoreParent(path: Path): Path[] {
    const depth = path.findIndex((_, at) => !this.has(path.slice(0, at + 1)));
    const [above, rest] = [path.slice(0, depth), path.slice(depth)];
    if (rest.length < 2) return [];
    const parents = (this.namesAt(above) ?? []).filter((name) => this.namesAt([...above, name]));
    return parents.map((name) => [...above, name, ...rest]);
  }
}
