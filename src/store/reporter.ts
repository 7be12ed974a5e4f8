import { asConfigError, ConfigError, formatIssue, type Issue } from "../data/errors";
import type { Findings } from "./load/findings";

export interface Handlers {
  /** Gets each warning once. Prints to the console by default. */
  readonly onWarning?: (issue: Issue) => void;
  /** Gets failed reloads and saves, and what listeners throw. Prints to the console by default. */
  readonly onError?: (error: ConfigError) => void;
}

/** Takes a store's warnings and errors to its handlers. */
export class Reporter {
  private told = new Set<string>();

  constructor(private readonly handlers: Handlers) {}

  warn(issue: Issue): void {
    const { onWarning = () => console.warn(`conftree: ${formatIssue(issue)}`) } = this.handlers;
    onWarning(issue);
  }

  /** For an error that has no caller to be thrown at. */
  error(error: unknown): void {
    const { onError = (problem) => console.error(problem.cause ?? `conftree: ${problem.message}`) } =
      this.handlers;
    try {
      onError(asConfigError(error));
    } catch (thrown) {
      console.error(thrown);
    }
  }

  /** Reports the tolerated problems of a load that the load before did not have. */
  tell({ warning, error }: Findings): void {
    const before = this.told;
    this.told = new Set();
    const isNew = (issue: Issue): boolean => {
      const key = formatIssue({ ...issue, origin: issue.origin && { ...issue.origin, line: undefined } });
      return !this.told.has(key) && this.told.add(key) && !before.has(key);
    };
    for (const issue of warning.filter(isNew)) this.warn(issue);
    const errors = error.filter(isNew);
    if (errors.length) this.error(new ConfigError(errors));
  }
}
