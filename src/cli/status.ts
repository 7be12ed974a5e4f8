// `conftree status`: the live instances of a store, and how far each has got.

import { formatIssue } from "../data/errors";
import { printable, quote } from "../data/path";
import type { Instance } from "../postgres/instances";
import { type Job, readLayers } from "./load";
import { json, paint, say } from "./output";
import { postgresOf } from "./storage";

function stateOf({ revision, refused }: Instance, latest: number): string {
  if (refused.length) return paint("red", "holding back");
  return revision < latest ? paint("yellow", "behind") : paint("green", "current");
}

function linesOf(instances: readonly Instance[], latest: number): string[] {
  const rows = [
    ["instance", "release", "revision", "seen"],
    ...instances.map(({ name, release, revision, seen }) =>
      [name, release, String(revision), seen].map(printable),
    ),
  ];
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = rows[0]?.map((_, column) => widthOf(column)) ?? [];
  const [heading, ...lines] = rows.map((row) =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  "),
  );
  return [
    paint("dim", `${heading}  state`),
    ...instances.flatMap((instance, index) => [
      `${lines[index]}  ${stateOf(instance, latest)}`,
      ...instance.refused.map((issue) => `  ${formatIssue(issue)}`),
    ]),
  ];
}

export async function status(job: Job): Promise<void> {
  const storage = postgresOf(job, "status", "instances");
  const instances = await storage.instances();
  if (job.options.json) return say(json(instances, 2));
  // Read last, so that no instance is ahead of it.
  await readLayers(job, [storage]);
  const latest = Number(storage.progress().revision);
  const count = `${instances.length || "no"} live ${instances.length === 1 ? "instance" : "instances"}`;
  say([`${quote(storage.name)} is at revision ${latest}, with ${count}`]);
  if (instances.length) say(linesOf(instances, latest));
}
