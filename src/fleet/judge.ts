// What another release would make of a change. Its published schema becomes a tree that never loads, and the change
// gets the same review there as it had at home.

import type { PublishedSchema } from "../../schemas/published";
import { type Judge, review } from "../change/review";
import { DEFAULT_ORIGIN, type Issue } from "../data/errors";
import { stampedCopy } from "../data/located";
import type { Path } from "../data/path";
import { closingsElsewhere, inspectFlags } from "../flags/inspect";
import type { Shape } from "../schema/types";
import type { Layers } from "../store/source";
import { Store } from "../store/store";
import { rebuilt } from "./rebuild";

/** A change of a shared layer. */
export interface SharedChange {
  /** The writer's own layers beneath it, which stand in for the other release's. */
  readonly below: Layers;
  readonly before: Layers;
  readonly after: Layers;
  /** The paths that get a value. */
  readonly stated: readonly Path[];
}

/** Gives the issues for which a release would hold back a part of a change, or close a flag. */
export type ReleaseJudge = (change: SharedChange) => Issue[];

export function judgeFor(published: PublishedSchema): ReleaseJudge {
  const ignore = (): void => {};
  const schema = rebuilt([published]) as Shape;
  // What it requires may come from its own files and variables.
  const { state } = new Store({ schema, partial: true, onWarning: ignore, onError: ignore }).loader;
  return ({ below, before, after, stated }) => {
    const standIns = below.map((layer) => stampedCopy(layer, { tolerate: "warning", offer: undefined }));
    const judge: Judge = {
      state,
      stackWith: (layers) => ({ stack: { sources: [...standIns, ...layers], saved: [], locked: [] } }),
      inspect: () => ({
        issues: [...inspectFlags(state.root).issues, ...closingsElsewhere(state.root)],
        warnings: [],
      }),
    };
    const { issues, warnings } = review(judge, before, after, stated);
    const unknown = published.strict ? warnings.filter(({ code }) => code === "unknown_key") : [];
    // Its own files may well differ from those that stand in for them.
    const sources = [DEFAULT_ORIGIN, ...[...before, ...after].map(({ place }) => place)].map(
      ({ source }) => source,
    );
    return [...issues, ...unknown].filter(({ origin }) => !origin || sources.includes(origin.source));
  };
}
