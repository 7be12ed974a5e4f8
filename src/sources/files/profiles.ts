// Which profiles a source reads, and which have a file.

import { readdirSync } from "node:fs";
import { fail } from "../../data/errors";
import { quote } from "../../data/path";
import type { SourceContext } from "../../store/source";
import { lookupIn } from "../variables/environment";
import type { Variables } from "../variables/interpolate";
import { failOnDisk, unlessMissing } from "./disk";
import type { FileRef } from "./file";
import { MAP_STEM } from "./skipped";

export function forcedProfiles({ loading }: SourceContext): readonly string[] | undefined {
  return loading?.store.options.forcedProfiles;
}

/** The profiles to read, low to high: those asked for, or `NODE_ENV`. Each becomes part of a file's name, so it cannot be a path. */
export function profilesOf(
  asked: string | readonly string[] | undefined,
  variables: Variables,
  context: SourceContext,
): string[] {
  // In cmd.exe, `set NODE_ENV=production && node app` makes the space a part of the value.
  const given = forcedProfiles(context) ?? asked ?? lookupIn(variables)("NODE_ENV")?.trim();
  const profiles = [given].flat().flatMap((profile) => profile || []);
  for (const profile of profiles)
    if (/[\\/\0]/.test(profile)) fail("usage", `the profile ${quote(profile)} must be a name, not a path`);
  return profiles.filter((profile, index) => profiles.lastIndexOf(profile) === index);
}

/** The profiles that the names in a folder show. `local` is read with every profile, and so is none. */
export function profilesIn(folder: FileRef, profileIn: (name: string) => string | undefined): string[] {
  try {
    const names = unlessMissing(() => readdirSync(folder.path)) ?? [];
    return names.flatMap((name) => profileIn(name) || []).filter((profile) => profile !== "local");
  } catch (error) {
    return failOnDisk(error, { source: "file", name: folder.name });
  }
}

/** A file's name without its ending, if that is one of these. */
export function stemOf(name: string, endings: readonly string[]): string | undefined {
  const ending = endings.find((each) => name.endsWith(`.${each}`));
  return ending && name.slice(0, -ending.length - 1);
}

/** The same for a folder of `default`, `<profile>` and `local-<profile>` files. */
export function profilesBesideDefault(folder: FileRef, endings: readonly string[]): string[] {
  const stems = profilesIn(folder, (name) => stemOf(name, endings)?.replace(/^local-/, ""));
  return stems.filter((stem) => stem !== "default" && stem !== MAP_STEM && !stem.startsWith("."));
}
