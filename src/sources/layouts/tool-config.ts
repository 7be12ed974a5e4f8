// What cosmiconfig finds: the first file on the way up that holds something, with the files that its `$import` names.

import { basename, dirname, extname, join, relative, resolve } from "node:path";
import { fail, type IssueCode } from "../../data/errors";
import { childOf, type Located, originOf, plain, without } from "../../data/located";
import { quote } from "../../data/path";
import { type Layers, type Source, type SourceContext, steady } from "../../store/source";
import { type FileRef, parseFile } from "../files/file";
import { isModule, moduleFormat } from "../files/module";
import { isFile, peek } from "../files/peek";
import { watchFiles } from "../files/poll";
import { warnOfSkipped } from "../files/skipped";
import { holdsSomething, keyPathIn, type OwnPlaces, type Places, placesFrom } from "./tool-places";
import { ownPlacesIn } from "./tool-settings";

/** Where a tool's configuration is looked for. */
export interface ToolConfigOptions {
  /** Where the upward search starts. The working folder by default. */
  readonly cwd?: string | undefined;
  /** The last folder on the way up. The user's home by default. */
  readonly stopDir?: string | undefined;
}

/** Where cosmiconfig's own settings are, under the key `cosmiconfig`. */
const SETTINGS_FILES = ["json", "yaml", "yml", "js", "ts", "cjs", "mjs"].map(
  (ending) => `.config/config.${ending}`,
);
/** Files in which some set-ups have a key for each tool. */
const SHARED_FILES = ["package.yaml", ...SETTINGS_FILES];

/** Unlike layers, the files of an `$import` join their lists. */
function joined(below: Located | undefined, above: Located): Located {
  if (below?.kind === "list" && above.kind === "list")
    return { ...above, value: [...below.value, ...above.value] };
  if (below?.kind !== "map" || above.kind !== "map") return above;
  const value = new Map(below.value);
  for (const [key, node] of above.value) value.set(key, joined(value.get(key), node));
  return { ...above, value };
}

/** One load's search. */
class Search {
  constructor(
    private readonly name: string,
    private readonly cwd: string,
    private readonly context: SourceContext,
  ) {}

  /** cosmiconfig takes its settings from the working folder, wherever a search starts. The start's serve if that has none. */
  ownPlaces(): OwnPlaces | undefined {
    const folders = [...new Set([process.cwd(), this.cwd])];
    const paths = folders.flatMap((folder) => SETTINGS_FILES.map((file) => join(folder, file)));
    watchFiles(this.context, paths);
    // Other programs use these names too, and a module of theirs must not be run.
    const path = paths.find((each) => peek(each).includes("cosmiconfig"));
    const settings = path && childOf(this.withImports(path, []), "cosmiconfig");
    return settings ? ownPlacesIn(settings, this.name, this.context) : undefined;
  }

  /** The data of a folder's first file that has any. The others are named in warnings. */
  firstIn({ folder, searched, similar }: Places): Located | undefined {
    watchFiles(this.context, searched);
    this.warnOf(
      similar,
      "a tool's configuration is not looked for under this name; rename it, or read it with file()",
    );
    this.warnOfSharedFiles(folder);
    const present = searched.filter(isFile);
    for (const [index, path] of present.entries()) {
      const data = this.withImports(path, []);
      if (!data) continue;
      this.warnOf(present.slice(index + 1), `${data.place.name} comes first; keep one of them`);
      return data;
    }
    return undefined;
  }

  private at(path: string): FileRef {
    return { name: relative(this.cwd, path), path };
  }

  private warnOf(paths: readonly string[], reason: string): void {
    for (const path of paths)
      if (holdsSomething(path, this.name)) warnOfSkipped(this.at(path), reason, this.context);
  }

  private warnOfSharedFiles(folder: string): void {
    for (const file of SHARED_FILES) {
      const path = join(folder, file);
      // In YAML only a key at the margin is the tool's. One further in may be a dependency of that name.
      const keys = peek(path).matchAll(
        /\.ya?ml$/.test(file) ? /^["']?([^\s"':]+)["']?:/gm : /[\s{,]["']?([^\s"':{,]+)["']?:/g,
      );
      if (Array.from(keys, ([, key]) => key).includes(this.name))
        warnOfSkipped(
          this.at(path),
          `its key ${quote(this.name)} belongs in package.json or .${this.name}rc.yaml`,
          this.context,
        );
    }
  }

  private dataOf(path: string): Located | undefined {
    const { context, name } = this;
    const ref = this.at(path);
    if (basename(path) === "package.json") return this.keyOfManifest(ref);
    const hasNoEnding = !extname(path) || path.endsWith(`${name}rc`);
    const format = isModule(path) ? moduleFormat(context) : hasNoEnding ? "yaml" : undefined;
    return parseFile(ref, { format }, context);
  }

  private keyOfManifest(ref: FileRef): Located | undefined {
    // Another project's manifest on the way up is not ours to find fault with.
    if (!peek(ref.path).includes(`"${this.name.split(".")[0]}`)) return undefined;
    const manifest = parseFile(ref, {}, this.context);
    return manifest && keyPathIn(plain(manifest), this.name).reduce<Located | undefined>(childOf, manifest);
  }

  /** `chain` holds the files that led here. */
  private withImports(path: string, chain: readonly string[]): Located | undefined {
    const data = this.dataOf(path);
    if (!data || data.value === null) return undefined;
    const named = childOf(data, "$import");
    if (!named) return data;
    const imported = (named.kind === "list" ? named.value : [named]).flatMap(
      (item) => this.withImports(this.targetOf(item, [...chain, path]), [...chain, path]) ?? [],
    );
    return [...imported, without(data, ["$import"])].reduce(joined);
  }

  private targetOf(item: Located, chain: readonly string[]): string {
    const refuse = (code: IssueCode, message: string): never =>
      fail(code, message, ["$import"], originOf(item));
    if (typeof item.value !== "string") return refuse("invalid", "expected a path, or a list of paths");
    const path = resolve(dirname(chain.at(-1) as string), item.value);
    const names = [...chain, path].map((link) => this.at(link).name);
    if (chain.includes(path))
      refuse("structure", `the files import each other in a cycle: ${names.join(" → ")}`);
    watchFiles(this.context, [path]);
    return isFile(path) ? path : refuse("io", `there is no file ${names.at(-1)}`);
  }
}

/**
 * The first of the places that cosmiconfig searches, going upward: the key in `package.json`, `.<name>rc*`,
 * `.config/<name>rc*` and `<name>.config.*`. It runs a JavaScript or TypeScript file that it finds.
 */
export function toolConfig(name: string, options: ToolConfigOptions = {}): Source<Layers> {
  if (typeof name !== "string" || !name)
    fail("usage", 'toolConfig needs the tool\'s name, as in toolConfig("shop")');
  const cwd = resolve(options.cwd ?? ".");
  const stop = options.stopDir && resolve(options.stopDir);
  let found: Located | undefined;
  return steady({
    name: `.${name}rc`,
    hint: () => `in ${found?.place.name ?? `.${name}rc.yaml`}`,
    load(context) {
      const search = new Search(name, cwd, context);
      for (const places of placesFrom(cwd, name, stop, search.ownPlaces())) {
        found = search.firstIn(places);
        if (found) return [found];
      }
      return [];
    },
  });
}
