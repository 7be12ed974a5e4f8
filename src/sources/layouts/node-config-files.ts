// Which files node-config reads, in which order, and how.

import { readdirSync } from "node:fs";
import { hostname } from "node:os";
import { basename, extname, join } from "node:path";
import { fail, type Issue } from "../../data/errors";
import type { Located } from "../../data/located";
import { quote } from "../../data/path";
import type { SourceContext } from "../../store/source";
import { failOnDisk, readBytes, unlessMissing } from "../files/disk";
import { type FileRef, parseFile } from "../files/file";
import { type Dialect, isModule, moduleFormat } from "../files/module";
import { watchFiles } from "../files/poll";
import { FOREIGN_ENDINGS, MAP_STEM, warnOfSkipped } from "../files/skipped";
import type { Lookup } from "../variables/interpolate";
import { deferConfig, locateDeferring } from "./node-config-deferred";
import { refuseLater } from "./node-config-issues";

/** Low to high, for files of one name. */
export const ENDINGS = "js cjs mjs ts json jsonc json5 hjson toml coffee yaml yml cson properties xml".split(
  " ",
);
/** Endings that `file` reads and node-config does not. */
const OTHER_ENDINGS = ["ini", "mts", "cts"];

function refuse(what: string): () => never {
  return () => {
    throw new Error(
      `node-config's ${what} cannot be read; compute the value in your program, or with a transform in the schema`,
    );
  };
}

const raw = (value: unknown): unknown => value;
const deferring = { deferConfig };

const DIALECT: Dialect = {
  locate: locateDeferring,
  packages: {
    "config/defer": deferring,
    "config/defer.js": deferring,
    "config/lib/defer": deferring,
    "config/lib/defer.js": deferring,
    "config/async": { asyncConfig: refuse("asyncConfig") },
    "config/raw": { raw },
  },
  dataOf(exported, exports) {
    if (typeof exported !== "function") return exported ?? { ...(exports as object) };
    return exported({ defer: deferConfig, raw, util: new Proxy({}, { get: refuse("util") }) });
  },
};

/** Low to high. A name that comes up twice has the later place. */
function stemsFor(profiles: readonly string[], host: string, instance: string | undefined): string[] {
  const hosts = host ? [host.split(".")[0] as string, host] : [];
  const eachProfile = (name: string, profile: string): string[] => [name, `${name}-${profile}`];
  const stems = [
    "default",
    ...profiles,
    ...profiles.flatMap((profile) => hosts.flatMap((name) => eachProfile(name, profile))),
    ...profiles.flatMap((profile) => eachProfile("local", profile)),
  ].flatMap((stem) => (instance ? [stem, `${stem}-${instance}`] : stem));
  return stems.filter((stem, index) => stems.lastIndexOf(stem) === index);
}

/** The files of one load. `setting` gives node-config's own settings, such as `NODE_ENV`. */
export class NodeConfigFiles {
  /** Low to high. */
  readonly values: readonly FileRef[];
  /** The files that map variables to keys, low to high. */
  readonly maps: readonly FileRef[];
  private readonly listings: readonly (readonly [folder: FileRef, names: ReadonlySet<string>])[];

  constructor(
    folders: readonly FileRef[],
    private readonly setting: Lookup,
    private readonly context: SourceContext,
  ) {
    if (setting("NODE_CONFIG_PARSER"))
      fail("usage", "a parser of your own cannot be used here; give it to file() as its `format`", [], {
        source: "env",
        name: "NODE_CONFIG_PARSER",
      });
    const profiles = (setting("NODE_CONFIG_ENV") ?? setting("NODE_ENV") ?? "development")
      .split(",")
      .map((name) => name.trim());
    const host = setting("HOST") ?? setting("HOSTNAME") ?? hostname();
    const stems = stemsFor(profiles, host, setting("NODE_APP_INSTANCE"));
    this.listings = folders.map((folder) => [folder, new Set(this.namesIn(folder))]);
    this.values = this.find(stems, ENDINGS);
    this.maps = this.find([MAP_STEM], ENDINGS);
    for (const ref of this.find(stems, OTHER_ENDINGS))
      warnOfSkipped(ref, "node-config has no such format; file() reads it", context);
    if (this.values.length || this.maps.length) this.checkMatches(profiles);
    else if (!setting("NODE_CONFIG") && !setting("SUPPRESS_NO_CONFIG_WARNING")) {
      for (const { name } of folders)
        context.warn({
          code: "not_found",
          path: [],
          message: `has no config file, such as default.json or ${profiles[0]}.json`,
          origin: { source: "file", name },
        });
    }
  }

  read(ref: FileRef): Located | undefined {
    const ending = extname(ref.name).slice(1);
    const origin = { source: "file", name: ref.name };
    // So that it is tried again when it has changed, whatever is wrong with it.
    watchFiles(this.context, [ref.path]);
    if (readBytes(ref.path, origin)?.subarray(1, 9).toString() === "GITCRYPT") return this.passLocked(ref);
    if (FOREIGN_ENDINGS.includes(ending))
      fail(
        "usage",
        `a .${ending} file cannot be read; convert it to YAML or JSON, or move it and give file() a \`format\` for it`,
        [],
        origin,
      );
    if (isModule(ref.name))
      return parseFile(ref, { format: moduleFormat(this.context, DIALECT) }, this.context);
    const data = parseFile(ref, { format: ending.startsWith("json") ? "json5" : undefined }, this.context);
    return data?.value === null ? undefined : data;
  }

  private passLocked(ref: FileRef): undefined {
    if (!this.setting("CONFIG_SKIP_GITCRYPT"))
      fail("io", "is encrypted by git-crypt; unlock it, or set CONFIG_SKIP_GITCRYPT", [], {
        source: "file",
        name: ref.name,
      });
    warnOfSkipped(ref, "it is encrypted by git-crypt", this.context);
    return undefined;
  }

  private namesIn(folder: FileRef): string[] {
    watchFiles(this.context, [folder.path]);
    try {
      return unlessMissing(() => readdirSync(folder.path)) ?? [];
    } catch (error) {
      return failOnDisk(error, { source: "file", name: folder.name });
    }
  }

  /** The name counts first, then the ending, and the folder last. */
  private find(stems: readonly string[], endings: readonly string[]): FileRef[] {
    return stems
      .flatMap((stem) => endings.map((ending) => `${stem}.${ending}`))
      .flatMap((name) =>
        this.listings.flatMap(([folder, names]) =>
          names.has(name) ? { name: join(folder.name, name), path: join(folder.path, name) } : [],
        ),
      );
  }

  /** node-config's own check that the environment and the instance each have a file. */
  private checkMatches(profiles: readonly string[]): void {
    if (this.setting("SUPPRESS_STRICTNESS_CHECK")) return;
    const names = this.values.map(({ name }) => basename(name));
    const variable = this.setting("NODE_CONFIG_ENV") ? "NODE_CONFIG_ENV" : "NODE_ENV";
    for (const profile of profiles) {
      // `local-production.json` counts, as in node-config 3 and 4.
      const hasFile = names.some(
        (name) => `-${name}`.includes(`-${profile}.`) || `-${name}`.includes(`-${profile}-`),
      );
      if (profile && profile !== "development" && !hasFile) this.complain(variable, profile);
    }
    const instance = this.setting("NODE_APP_INSTANCE");
    if (instance && !names.some((name) => name.includes(instance)))
      this.complain("NODE_APP_INSTANCE", instance);
  }

  private complain(name: string, value: string): void {
    const issue: Issue = {
      code: "not_found",
      path: [],
      message: `no config file is named after ${quote(value)}`,
      origin: { source: "env", name },
    };
    if (/^(true|1)$/.test(this.setting("NODE_CONFIG_STRICT_MODE") ?? "")) refuseLater([issue], this.context);
    else this.context.warn(issue);
  }
}
