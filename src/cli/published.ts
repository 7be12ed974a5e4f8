// Without `--schema`, the schemas that a Postgres store's instances have published stand in.

import { messageOf } from "../data/errors";
import { printable } from "../data/path";
import { compareVersions, parseVersion, type Version } from "../flags/version";
import type { Publication } from "../postgres/fleet";
import type { Job } from "./load";
import { paint, say, warn } from "./output";
import { isPostgres } from "./storage";

/** `undefined` unless each of its releases is a version, as a commit's hash is not. */
function highestVersionOf({ releases }: Publication): Version | undefined {
  const versions = releases.flatMap((release) => parseVersion(release) ?? []);
  return versions.length === releases.length ? versions.sort(compareVersions).at(-1) : undefined;
}

/** By their versions if all have one, or else as they were published. */
function newestFirst(publications: readonly Publication[]): Publication[] {
  const ranked = publications.flatMap((publication) => {
    const version = highestVersionOf(publication);
    return version ? { publication, version } : [];
  });
  if (ranked.length < publications.length) return [...publications];
  return ranked.sort((a, b) => compareVersions(b.version, a.version)).map(({ publication }) => publication);
}

/** Whether a command would use published schemas. */
export function lacksSchema({ storage, schema, json }: Job): boolean {
  return isPostgres(storage) && !schema && !json;
}

/** Newest first. `onWarning` hears why some cannot be used. With `once`, an outage fails at the first try. */
export async function publicationsFor(
  { storage }: Job,
  onWarning = warn,
  once = false,
): Promise<Publication[]> {
  if (!isPostgres(storage)) return [];
  const origin = { source: "postgres", name: storage.name };
  return newestFirst(
    await storage.publications((message) => onWarning({ code: "io", path: [], message, origin }), { once }),
  );
}

function sourceOf([newest, ...older]: readonly Publication[]): string {
  const name = (publication?: Publication): string => `release ${publication?.releases.join(", ")}`;
  const rest = older.length ? `, and for other keys that of ${older.map(name).join(" and ")}` : "";
  return `using the schema of ${name(newest)}${newest?.isLive ? rest : ", which is not running"}`;
}

/** The job with one schema made of some publications. It says whose they are. */
export async function withSchemaOf(job: Job, publications: readonly Publication[]): Promise<Job> {
  if (!publications.length) return job;
  const { jointSchema } = await import("../fleet/joint");
  const { schema, isPartial } = jointSchema(publications.map((publication) => publication.schema));
  say(
    [paint("dim", printable(sourceOf(publications.slice(0, isPartial ? 1 : undefined))), process.stderr)],
    process.stderr,
  );
  if (isPartial)
    warn({
      code: "structure",
      path: [],
      message: "the older releases' schemas do not fit that one, so their secrets may show",
    });
  return { ...job, schema, isSchemaPublished: true };
}

/** With `isUrgent`, it does without schemas that cannot be read at once. */
export async function withPublishedSchema(job: Job, isUrgent = false): Promise<Job> {
  if (!lacksSchema(job)) return job;
  const publications = await publicationsFor(job, warn, isUrgent).catch((error) => {
    if (!isUrgent) throw error;
    warn({ code: "io", path: [], message: `the published schemas are not used: ${messageOf(error)}` });
    return [];
  });
  return withSchemaOf(job, publications);
}
