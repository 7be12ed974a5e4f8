import { type Issue, identityOf } from "../data/errors";
import type { CategoryNode } from "../tree/category";
import { reportWarning } from "../tree/notify";
import { reportAt } from "../tree/write/refine";
import { adviceOnFlag, adviceOnSegments } from "./advice";
import type { Revision } from "./catalog";
import type { Flag } from "./flag";
import type { Segments } from "./segments";

/** Warns once of each misleading definition, when it appears. */
export class Adviser {
  /** What has been said of each flag, by its key. The empty key is for the segments. */
  private readonly said = new Map<string, ReadonlySet<string>>();
  private segments: Segments | undefined;

  constructor(private readonly home: CategoryNode) {}

  review({ added, dropped, segments }: Pick<Revision, "added" | "dropped" | "segments">): void {
    if (segments !== this.segments) this.tell("", this.home, adviceOnSegments(this.home, segments));
    this.segments = segments;
    const staying = new Set(added.map(({ key }) => key));
    for (const { key } of dropped) if (!staying.has(key)) this.said.delete(key);
    for (const flag of added)
      this.tell(flag.key, flag.category, flag.closedBy ? [] : adviceOnFlag(flag, segments));
  }

  private tell(key: string, category: CategoryNode, issues: readonly Issue[]): void {
    const before = this.said.get(key);
    if (issues.length) this.said.set(key, new Set(issues.map(identityOf)));
    else this.said.delete(key);
    const news = issues.filter((found) => !before?.has(identityOf(found)));
    for (const issue of placedAt(category, news)) reportWarning(category, issue);
  }
}

/** All that is misleading in some flags, and `withSegments` in those too, whether or not it has been said. */
export function adviceOn(
  home: CategoryNode,
  flags: readonly Flag[],
  segments: Segments,
  withSegments = true,
): Issue[] {
  return [
    ...placedAt(home, withSegments ? adviceOnSegments(home, segments) : []),
    ...flags.flatMap((flag) => (flag.closedBy ? [] : placedAt(flag.category, adviceOnFlag(flag, segments)))),
  ];
}

function placedAt(category: CategoryNode, issues: readonly Issue[]): Issue[] {
  return reportAt(category, issues).map((issue, index) => ({
    ...issue,
    origin: issues[index]?.origin ?? issue.origin,
  }));
}
