// A source that throws loses its layers, and with them the mistakes in their values. These fail a load without that.

import { ConfigError, type Issue } from "../../data/errors";
import type { SourceContext } from "../../store/source";

/** Fails the load once all is read. */
export function refuseLater(issues: readonly Issue[], context: SourceContext): void {
  if (!context.refuse) throw new ConfigError(issues);
  for (const issue of issues) context.refuse(issue);
}

/** The result of `read`, or `undefined` if it has issues, which then fail the load. */
export function orRefuse<T>(read: () => T, context: SourceContext): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    refuseLater(error.issues, context);
    return undefined;
  }
}
