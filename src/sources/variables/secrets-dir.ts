import { readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Layers, Source } from "../../store/source";
import { codeOf, failOnDisk } from "../files/disk";
import { watchFiles } from "../files/poll";
import { readSecret } from "./secret-file";
import type { Variable } from "./variable-keys";
import { layersOf } from "./variables";

/** How a folder of secrets is read. */
export interface SecretsDirOptions {
  /** A missing folder is no error. Off by default. */
  readonly optional?: boolean;
  /** What the files' names start with, as for `env`. None by default. */
  readonly prefix?: string | undefined;
}

/**
 * A folder with one secret a file, as Docker and Kubernetes mount them. `db_password`, `db.password`
 * and `DB_PASSWORD` all set `db.password`, and the value is hidden as `secret()` hides it.
 */
export function secretsDir(path: string, { optional, prefix }: SecretsDirOptions = {}): Source<Layers> {
  const folder = resolve(path);
  return {
    name: path,
    load(context) {
      watchFiles(context, [folder]);
      const variables = new Map<string, Variable>();
      try {
        for (const name of readdirSync(folder).sort()) {
          const file = join(folder, name);
          // Kubernetes keeps its own bookkeeping in names that start with dots.
          if (name.startsWith(".") || statSync(file, { throwIfNoEntry: false })?.isDirectory()) continue;
          const place = { source: "file", name: join(path, name) };
          variables.set(name, { origin: () => place, read: () => readSecret(file, place, context) });
        }
      } catch (error) {
        if (!optional || codeOf(error) !== "ENOENT") failOnDisk(error, { source: "file", name: path });
      }
      return layersOf(variables, { prefix, curated: true, isFolder: true }, context, readSecret);
    },
  };
}
