import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fail } from "../../data/errors";
import { EXTENSIONS } from "../../formats/formats";
import type { SourceContext } from "../../store/source";
import type { FileRef } from "./file";
import { watchFiles } from "./poll";

/** The one file in a folder that has this name and a known ending. */
export function findFile(folder: FileRef, stem: string, context: SourceContext): FileRef | undefined {
  const candidates = EXTENSIONS.map((ending) => ({
    name: join(folder.name, `${stem}.${ending}`),
    path: join(folder.path, `${stem}.${ending}`),
  }));
  watchFiles(
    context,
    candidates.map(({ path }) => path),
  );
  const [found, ...others] = candidates.filter(({ path }) => existsSync(path));
  if (found && others.length) {
    const names = others.map(({ name }) => name).join(" and ");
    fail("structure", `${names} is there too; keep one of them`, [], { source: "file", name: found.name });
  }
  return found;
}

/** A folder and those above it, up to the one that has `.git`. */
export function* foldersUpFrom(start: string): Generator<string> {
  for (let folder = start; ; folder = dirname(folder)) {
    yield folder;
    if (folder === dirname(folder) || existsSync(join(folder, ".git"))) return;
  }
}
