// What one subscriber has yet to hear. Several revisions may pass before its turn comes.

import type { Path } from "../data/path";
import { equal } from "../data/values";
import type { Catalog, Revision } from "./catalog";
import type { Flag } from "./flag";
import { inDependencyOrder } from "./order";
import type { Segments } from "./segments";
import { inTreeOrder } from "./tree-order";

export class News {
  /** For each key that has been revised, the flag that the subscriber last knew there. */
  private known = new Map<string, Flag | undefined>();
  /** The keys of flags that have changed although their definitions have not. */
  private readonly turned = new Set<string>();
  private knownSegments: Segments;

  constructor(private readonly catalog: Catalog) {
    this.knownSegments = catalog.namedConditions;
  }

  note({ dropped, added }: Pick<Revision, "dropped" | "added">): void {
    for (const flag of dropped) if (!this.known.has(flag.key)) this.known.set(flag.key, flag);
    for (const { key } of added) if (!this.known.has(key)) this.known.set(key, undefined);
  }

  /** For flags that the clock or an override has changed. */
  noteTurned(flags: readonly Flag[]): void {
    this.note({ dropped: flags, added: [] });
    for (const { key } of flags) this.turned.add(key);
  }

  /** The flags that may evaluate differently than at the last call, and then those that are gone. */
  take(): Path[] {
    const { known, catalog } = this;
    const segments = catalog.namedConditions.changedSince(this.knownSegments);
    this.known = new Map();
    this.knownSegments = catalog.namedConditions;
    const revised = [...known.keys()].flatMap((key) => catalog.flags.get(key) ?? []);
    const changed = new Set<Flag>();
    for (const flag of inDependencyOrder(revised, ({ needs }) => needs.filter(({ key }) => known.has(key)))) {
      const followsChange =
        flag.read.segments.some(([name]) => segments.has(name)) ||
        flag.needs.some((need) => changed.has(need));
      if (this.turned.has(flag.key) || followsChange || !isAlike(flag, known.get(flag.key)))
        changed.add(flag);
    }
    this.turned.clear();
    const gone = [...known.values()].flatMap((flag) => (flag && !catalog.flags.has(flag.key) ? flag : []));
    return [...inTreeOrder(changed), ...gone].map(({ path }) => path);
  }
}

function isAlike(flag: Flag, old: Flag | undefined): boolean {
  return (
    flag.read === old?.read &&
    !flag.closedBy === !old.closedBy &&
    flag.needs[0]?.key === old.needs[0]?.key &&
    equal(flag.metadata, old.metadata)
  );
}
