import { ConfigError, formatIssue } from "conftree";

/** The ConfigError that a function throws. Anything else fails the test. */
export function errorOf(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
  throw new Error("expected a ConfigError, but nothing was thrown");
}

/** Issues as lines, without the temporary folder. */
export function linesOf(issues) {
  return issues.map((issue) => formatIssue(issue).replace(/\/\S*?conftree-\w+\//g, ""));
}

export const problems = (work) => linesOf(errorOf(work).issues);

/** Options that collect what a store reports. */
export function reports() {
  const warnings = [];
  const errors = [];
  const onWarning = (issue) => warnings.push(...linesOf([issue]));
  const onError = (error) => errors.push(...linesOf(error.issues));
  return { warnings, errors, handlers: { onWarning, onError } };
}
