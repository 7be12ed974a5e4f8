// The last stage of a load: all its edits become one transaction, or all its problems one error.

import { ConfigError, type Issue } from "../../data/errors";
import { formatPath, type Path } from "../../data/path";
import type { Edit } from "../../tree/write/edits";
import { commit, rehearse } from "../../tree/write/transaction";
import type { Findings } from "./findings";

export interface Committing {
  /** Lets required keys be missing. Reading one throws, unless the load is only to `"inspect"` one file of several. */
  readonly partial: boolean | "inspect";
  /** How a missing key could be set. */
  hintsFor(path: Path): readonly string[];
}

export function commitLoad(edits: readonly Edit[], findings: Findings, rules: Committing): void {
  const mayBeMissing = findings.incomplete || rules.partial !== false;
  // A value that its source has refused is not missing as well.
  const refused = new Set(findings.fatal.flatMap(({ origin, path }) => (origin ? formatPath(path) : [])));
  const isExcused = (issue: Issue): boolean =>
    isMissing(issue) && (mayBeMissing || refused.has(formatPath(issue.path)));
  const fatal = findings.fatal.filter((issue) => !isExcused(issue));
  if (!fatal.length) {
    commit(edits, "load", findings.fatal);
    return;
  }
  const hinted = fatal.map((issue) => withHints(issue, rules));
  const objections = findings.incomplete ? [] : rehearse(edits, "load", findings.fatal);
  throw new ConfigError(inReadingOrder([...hinted, ...objections]));
}

/** Says how a missing key could be set. */
export function withHints(issue: Issue, { hintsFor }: Committing): Issue {
  const hints = isMissing(issue) ? hintsFor(issue.path as Path) : [];
  return hints.length ? { ...issue, message: `required; set it ${hints.join(" or ")}` } : issue;
}

function isMissing({ code, origin }: Issue): boolean {
  return code === "required" && !origin;
}

/** Each file's problems together and by line, then those with no place. */
function inReadingOrder(issues: readonly Issue[]): Issue[] {
  const names = new Map<string | undefined, number>();
  for (const { origin } of issues) if (origin && !names.has(origin.name)) names.set(origin.name, names.size);
  const rank = ({ origin }: Issue): number => names.get(origin?.name) ?? names.size;
  return issues.toSorted((a, b) => rank(a) - rank(b) || (a.origin?.line ?? 0) - (b.origin?.line ?? 0));
}
