// What `--profile` means for the sources of a job.

import { fail } from "../data/errors";
import { quote } from "../data/path";
import { suggestion } from "../data/suggest";
import { appSources, type Job } from "./load";
import { warn } from "./output";

/** The profiles that have a file, for an option that would mean nothing unless some source has profiles. */
export function knownProfiles(job: Job, option: string): string[] {
  const sources = appSources(job).filter((source) => source.profiles);
  const needs = job.app
    ? "a `name`, directory(), envFiles() or nodeConfig() in the options"
    : "--name or --config";
  if (!sources.length) fail("usage", `${option} needs ${needs}`);
  return [...new Set(sources.flatMap((source) => source.profiles?.() ?? []))].sort();
}

/** The profiles that `--profile` asks for, low to high. Commas part them, unless a file has that very name. */
export function askedProfiles(job: Job): string[] | undefined {
  const texts = job.options.profile?.filter(Boolean);
  if (!texts?.length) return texts;
  // Without the need, the conventions do not list a folder, which may be forbidden.
  const needsNames = job.app || !job.options.name || texts.some((text) => text.includes(","));
  const known = needsNames ? knownProfiles(job, "--profile") : [];
  const asked = texts.flatMap((text) =>
    known.includes(text) ? text : text.split(",").flatMap((name) => name.trim() || []),
  );
  // For `--name` alone, `named-files.ts` warns, and can name the files.
  for (const profile of job.app ? asked.filter((each) => !known.includes(each)) : []) {
    const message = `there is no file for the profile ${quote(profile)}${suggestion(profile, known)}`;
    warn({ code: "not_found", path: [], message, origin: { source: "argv", name: "--profile" } });
  }
  return asked;
}
