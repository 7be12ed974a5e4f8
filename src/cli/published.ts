// Without `--schema`, the schemas that a Postgres store's instances have published stand in.

import { messageOf } from "../data/errors";
import { printable } from "../data/path";
import type { Publication } from "../postgres/fleet";
import type { Job } from "./load";
import { paint, say, warn } from "./output";
import { isPostgres } from "./storage";

/** A version such as `2.10.0` or `v3`, and no commit's hash. */
const VERSION = /^v?\d+(\.\d+)*([-+].*)?$/;

function compareVersions(a: string, b: string): number {
  const parts = (version: string): string[] => version.replace(/^v|\+.*/g, "").split(/-(.*)/);
  // A release comes after its own previews.
  const [[numbersA = "", previewA], [numbersB = "", previewB]] = [parts(a), parts(b)];
  const compare = new Intl.Collator("en", { numeric: true }).compare;
  return (
    compare(numbersA, numbersB) ||
    Number(!previewA) - Number(!previewB) ||
    compare(previewA ?? "", previewB ?? "")
  );
}

/** By their versions if all have one, or else as they were published. */
function newestFirst(publications: readonly Publication[]): Publication[] {
  if (!publications.every(({ releases }) => releases.every((release) => VERSION.test(release))))
    return [...publications];
  const highest = ({ releases }: Publication): string => releases.toSorted(compareVersions).at(-1) ?? "";
  return publications.toSorted((a, b) => compareVersions(highest(b), highest(a)));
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
