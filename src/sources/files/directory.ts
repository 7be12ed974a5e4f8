import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gatherLayers, type Layers, type Source, steady } from "../../store/source";
import { findFile, profileOf } from "./candidates";
import { codeOf, failOnDisk } from "./disk";
import { type FileOptions, loadFile, refOf } from "./file";
import { refusal, warnOfEndings, warnOfVariableMaps } from "./skipped";

/** How a folder of config files is read. */
export interface DirectoryOptions extends Pick<FileOptions, "encoding" | "interpolate"> {
  /** `NODE_ENV` by default. */
  readonly profile?: string | undefined;
  /** A missing folder is no error. */
  readonly optional?: boolean;
}

/** A folder's `default`, `<profile>`, `local` and `local-<profile>` files, low to high, in any format. */
export function directory(path: string | URL, options: DirectoryOptions = {}): Source<Layers> {
  const folder = refOf(path);
  let lowest: string | undefined;
  return steady({
    name: folder.name,
    hint: () => `in ${lowest ?? join(folder.name, "default.yaml")}`,
    load(context) {
      const profile = profileOf(options.profile, process.env);
      const stems = new Set(["default", profile, "local", profile && `local-${profile}`]);
      const files = [...stems].flatMap((stem) => (stem && findFile(folder, stem, context)) || []);
      try {
        if (!files.length) readdirSync(folder.path);
      } catch (error) {
        if (!options.optional || codeOf(error) !== "ENOENT")
          failOnDisk(error, { source: "file", name: folder.name });
      }
      for (const stem of stems) if (stem) warnOfEndings(folder, stem, "nodeConfig() or file()", context);
      warnOfVariableMaps(folder, context);
      lowest = files[0]?.name;
      return gatherLayers(files.map((ref) => () => loadFile(ref, { ...options, refusal }, context)));
    },
  });
}
