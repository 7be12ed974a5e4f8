// The validation of a write, to a file or to a store: by the schema, its refinements and the flags.

import { ConfigError, formatIssue, type Issue } from "../data/errors";
import { type Path, startsWith } from "../data/path";
import type { Layers, SourceContext } from "../store/source";
import { checkFlags } from "./find-flags";
import { type Job, loadPart } from "./load";

type Load = (context: SourceContext) => Layers;

/** Those that fail a load, and those of stored values, which do not. Throws if the layers cannot be read. */
function problemsOf(job: Job, layers: Load): Issue[] {
  const issues: Issue[] = [];
  const onError = (error: ConfigError): void => void issues.push(...error.issues);
  let unreadable: unknown;
  const load: Load = (context) => {
    try {
      return layers(context);
    } catch (error) {
      unreadable = error;
      throw error;
    }
  };
  try {
    checkFlags(loadPart(job, { name: "the file", load }, { onWarning() {}, onError }), job);
  } catch (error) {
    if (unreadable || !(error instanceof ConfigError)) throw error;
    onError(error);
  }
  return issues;
}

/**
 * Gives a function that says why other layers may not take the place of these, if they may not. Problems
 * that these have already do not stand in the way, so that they can be mended one by one, except at `path`.
 */
export function reviewer(job: Job, before: Load, path?: Path): (after: Load) => ConfigError | undefined {
  const known = new Set(problemsOf(job, before).map(formatIssue));
  const isOurs = (issue: Issue): boolean =>
    !known.has(formatIssue(issue)) || (path !== undefined && startsWith(issue.path.map(String), path));
  return (after) => {
    const problems = problemsOf(job, after).filter(isOurs);
    return problems.length ? new ConfigError(problems) : undefined;
  };
}
