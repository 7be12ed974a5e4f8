import { catchRejection, reporting } from "../data/callback";
import { asConfigError, ConfigError, formatIssue, type Issue } from "../data/errors";

export interface Handlers {
  /** Gets each warning once. Prints to the console by default. */
  readonly onWarning?: (issue: Issue) => void;
  /** Gets failed reloads and saves, and what listeners throw. Prints to the console by default. */
  readonly onError?: (error: ConfigError) => void;
}

/** Takes a store's warnings and errors to its handlers. */
export class Reporter {
  private told = new Set<string>();
  /** The cause that was last reported for each outage. */
  private readonly outages = new WeakMap<object, string>();

  constructor(private readonly handlers: Handlers) {}

  warn(issue: Issue): void {
    const { onWarning = () => console.warn(`conftree: ${formatIssue(issue)}`) } = this.handlers;
    catchRejection(onWarning(issue), (error) => this.error(error));
  }

  /** For an error that has no caller to be thrown at. */
  error(error: unknown): void {
    const { onError = (each) => console.error(each.cause ?? `conftree: ${each.message}`) } = this.handlers;
    reporting(onError, console.error)(asConfigError(error));
  }

  /** Reports an outage once, however often it is tried, and again if its cause changes. Any object can stand for one. */
  outage(outage: object, cause: string, error: unknown): void {
    if (this.outages.get(outage) === cause) return;
    this.outages.set(outage, cause);
    this.error(error);
  }

  /** Reports the tolerated issues of a load that the load before did not have. */
  tell(warnings: readonly Issue[], errors: readonly Issue[]): void {
    const before = this.told;
    this.told = new Set();
    const isNew = (issue: Issue): boolean => {
      const key = formatIssue({ ...issue, origin: issue.origin && { ...issue.origin, line: undefined } });
      return !this.told.has(key) && this.told.add(key) && !before.has(key);
    };
    for (const issue of warnings.filter(isNew)) this.warn(issue);
    const news = errors.filter(isNew);
    if (news.length) this.error(new ConfigError(news));
  }
}
