import { readdirSync } from "node:fs";
import { join } from "node:path";
import { EXTENSIONS } from "../../formats/formats";
import { gatherLayers, type Layers, type Source, steady } from "../../store/source";
import { findFile } from "./candidates";
import { codeOf, failOnDisk } from "./disk";
import { type FileOptions, loadFile, refOf } from "./file";
import { profilesBesideDefault, profilesOf } from "./profiles";
import { refusal, warnOfEndings, warnOfVariableMaps } from "./skipped";

/** How a folder of config files is read. */
export interface DirectoryOptions extends Pick<FileOptions, "encoding" | "interpolate"> {
  /** One profile, or several from low to high. `NODE_ENV` by default. */
  readonly profile?: string | readonly string[] | undefined;
  /** A missing folder is no error. Off by default. */
  readonly optional?: boolean;
}

/** A folder's `default`, `<profile>`, `local` and `local-<profile>` files, low to high, in any format. */
export function directory(path: string | URL, options: DirectoryOptions = {}): Source<Layers> {
  const folder = refOf(path);
  let lowest: string | undefined;
  return steady({
    name: folder.name,
    hint: () => `in ${lowest ?? join(folder.name, "default.yaml")}`,
    profiles: () => profilesBesideDefault(folder, EXTENSIONS),
    load(context) {
      const profiles = profilesOf(options.profile, process.env, context);
      const stems = new Set(["default", ...profiles, "local", ...profiles.map((each) => `local-${each}`)]);
      const files = [...stems].flatMap((stem) => findFile(folder, stem, context) ?? []);
      try {
        if (!files.length) readdirSync(folder.path);
      } catch (error) {
        if (!options.optional || codeOf(error) !== "ENOENT")
          failOnDisk(error, { source: "file", name: folder.name });
      }
      for (const stem of stems) warnOfEndings(folder, stem, "nodeConfig() or file()", context);
      warnOfVariableMaps(folder, context);
      lowest = files[0]?.name;
      return gatherLayers(files.map((ref) => () => loadFile(ref, { ...options, refusal }, context)));
    },
  });
}
