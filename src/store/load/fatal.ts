// Which issues fail a load, and how they are worded and ordered.

import type { Issue } from "../../data/errors";
import { type DataPath, formatPath, type Path } from "../../data/path";
import { appMessageForMissing } from "../../schema/locale";
import { schemaAt } from "../../schema/members";
import { shapeOf } from "../../schema/section";
import { anything } from "../../schema/shape";
import { secrecyOf } from "../../tree/secrets";
import { sectionFor } from "../../tree/state";
import type { ValueNode } from "../../tree/value";
import { barsVariables, namingOf } from "../fields";
import type { Field } from "../source";
import type { LoadingOptions, StoreState } from "../state";
import type { Target } from "./targets";

type Partiality = LoadingOptions["partial"];

/** Tells the parts of a leaf's value that a `partial` load may go without. The empty path is all of it. */
export function mayLackIn(leaf: ValueNode, partial: Partiality): ((inner: DataPath) => boolean) | undefined {
  if (!partial) return undefined;
  if (partial !== "secrets") return () => true;
  return (inner) => secrecyOf(leaf).within(inner).all;
}

/** The same for the leaves of a load, by their paths. */
export function mayBeMissing(partial: Partiality, targets: readonly Target[]): (path: DataPath) => boolean {
  if (partial !== "secrets") return () => Boolean(partial);
  const secrets = targets.filter((target) => target.kind === "leaf" && secrecyOf(target.leaf).all);
  const paths = new Set(secrets.map(({ path }) => formatPath(path)));
  return (path) => paths.has(formatPath(path));
}

/** The issues that still count. */
export function unexcused(fatal: readonly Issue[], isExcused: (path: DataPath) => boolean): Issue[] {
  // A value that its source has refused is not missing as well.
  const refused = new Set(fatal.flatMap(({ origin, path }) => (origin ? formatPath(path) : [])));
  return fatal.filter(
    (issue) => !(isMissing(issue) && (isExcused(issue.path) || refused.has(formatPath(issue.path)))),
  );
}

function fieldAt({ root }: StoreState, path: Path): Field {
  const shape = shapeOf(sectionFor(root));
  const schema = schemaAt(shape, path) ?? anything;
  const isBarredAbove = path.some((_, depth) => barsVariables(schemaAt(shape, path.slice(0, depth))));
  return {
    path,
    kind: "value",
    schema,
    status: "declared",
    ...namingOf(schema, isBarredAbove),
  };
}

/** Says how a missing key could be set. */
export function withHints(issue: Issue, state: StoreState): Issue {
  if (!isMissing(issue)) return issue;
  const field = fieldAt(state, issue.path as Path);
  const hints = [...new Set(state.options.sources?.flatMap((source) => source.hint?.(field) ?? []))];
  const missing = appMessageForMissing(field.schema);
  if (!hints.length) return { ...issue, message: missing ?? issue.message };
  return { ...issue, message: `${missing ?? "required"}; set it ${hints.join(" or ")}` };
}

function isMissing({ code, origin }: Issue): boolean {
  return code === "required" && !origin;
}

/** Each file's issues together and by line, then those with no place. */
export function inReadingOrder(issues: readonly Issue[]): Issue[] {
  const names = new Map<string | undefined, number>();
  for (const { origin } of issues) if (origin && !names.has(origin.name)) names.set(origin.name, names.size);
  const rank = ({ origin }: Issue): number => names.get(origin?.name) ?? names.size;
  return issues.toSorted((a, b) => rank(a) - rank(b) || (a.origin?.line ?? 0) - (b.origin?.line ?? 0));
}
