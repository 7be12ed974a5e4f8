// Who refuses what, for a message.

import { type Issue, identityOf } from "../data/errors";

/** What a message needs of an instance. */
export interface Named {
  readonly name: string;
  readonly release: string;
}

export interface Refusal {
  readonly issue: Issue;
  readonly instances: readonly Named[];
}

/** One for each distinct issue, with all the instances that have it. */
export function byIssue(refusals: readonly Refusal[]): Refusal[] {
  const joined = new Map<string, Refusal>();
  for (const { issue, instances } of refusals) {
    const earlier = joined.get(identityOf(issue))?.instances ?? [];
    joined.set(identityOf(issue), { issue, instances: [...new Set([...earlier, ...instances])] });
  }
  return [...joined.values()];
}

/** `release 2.3.0 (web-1, web-2) and release 2.4.0 (web-3)`, with at `most` so many names for each. */
export function releasesOf(instances: readonly Named[], most = 10): string {
  const releases = Array.from(new Set(instances.map(({ release }) => release)), (release) => {
    const names = instances.filter((each) => each.release === release).map(({ name }) => name);
    const more = names.length > most ? ` and ${names.length - most} more` : "";
    return `release ${release} (${names.slice(0, most).join(", ")}${more})`;
  });
  return releases.join(" and ");
}
