// What the live releases together have to say of a change.

import type { Review } from "../change/review";
import type { Issue } from "../data/errors";
import type { Path } from "../data/path";
import type { Rename } from "../schema/section";
import type { Layers } from "../store/source";
import { byIssue, type Refusal, releasesOf } from "./refusals";
import type { Reader, Release, SharedChange } from "./release";
import { rivalOf } from "./renames";

export { Release } from "./release";

/** Issues refuse the change, and warnings do not. */
export type Verdict = Pick<Review, "issues" | "warnings">;

/** A change, with the part of it that only turns flags off set apart. */
export interface FleetChange extends SharedChange {
  /** The flags' `enabled` keys, and layers that set them. */
  readonly switches: { readonly paths: readonly Path[]; readonly layers: Layers };
  /** Whether it does nothing else. */
  readonly onlySwitches: boolean;
  /** Those of the writer's own schema. */
  readonly renames: readonly Rename[];
}

export type LiveReleases = readonly (readonly [Release, readonly Reader[]])[];

export function verdictOn(change: FleetChange, live: LiveReleases): Verdict {
  const { switches, before, onlySwitches } = change;
  const objectionsTo = (part: Partial<SharedChange>): Issue[] =>
    byIssue(
      live.flatMap(([release, instances]) => release.refusalsOf({ ...change, ...part }, instances)),
    ).map(worded);
  const switchedOff = [...before, ...switches.layers];
  const ofSwitches = switches.paths.length
    ? objectionsTo({ after: switchedOff, stated: switches.paths })
    : [];
  return {
    issues: onlySwitches ? [] : objectionsTo({ before: switchedOff }),
    warnings: [...ofSwitches, ...unseen(change, live)],
  };
}

/** The origin would be a row that has not been saved. */
function worded({ issue: { origin: _, spelling: __, ...issue }, instances }: Refusal): Issue {
  return {
    ...issue,
    code: "incompatible",
    message: `${releasesOf(instances)} would refuse it: ${issue.message}`,
  };
}

function unseen({ stated, switches, after, renames }: FleetChange, live: LiveReleases): Issue[] {
  const all = [...renames, ...live.flatMap(([{ root }]) => root.renames ?? [])];
  const found = [...stated, ...switches.paths].flatMap((path) =>
    live.flatMap(([{ root }, instances]): Refusal | [] => {
      const rival = rivalOf(path, root, all, after);
      return rival ? { issue: { code: "renamed", path, message: rival }, instances } : [];
    }),
  );
  return byIssue(found).map(({ issue, instances }) => ({
    ...issue,
    message: `does not reach ${releasesOf(instances)}, where it is called ${issue.message}; set that too`,
  }));
}
