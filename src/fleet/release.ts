// What another release would make of a change. Its published schema becomes a tree that never loads, and the change
// gets the same review there as it had at home.

import type { PublishedSchema } from "../../schemas/published";
import { partAt } from "../change/part";
import { type Judge, review } from "../change/review";
import { DEFAULT_ORIGIN, type Issue } from "../data/errors";
import { stampedCopy } from "../data/located";
import type { Path } from "../data/path";
import { closingsElsewhere, inspectFlags } from "../flags/inspect";
import { type Section, shapeOf } from "../schema/section";
import type { Shape } from "../schema/types";
import { asValues } from "../store/load/as-values";
import type { Layers } from "../store/source";
import type { StoreState } from "../store/state";
import { Store } from "../store/store";
import { sectionFor } from "../tree/state";
import { rebuilt } from "./rebuild";
import type { Named, Refusal } from "./refusals";

/** A change of a shared layer. */
export interface SharedChange {
  /** The writer's own layers beneath it, which stand in for the other release's. */
  readonly below: Layers;
  readonly before: Layers;
  readonly after: Layers;
  /** The paths that get a value. */
  readonly stated: readonly Path[];
}

/** A process that has the release's schema. */
export interface Reader extends Named {
  /** The required keys that it gets only from the shared layer. */
  readonly needs: readonly Path[];
}

export class Release {
  /** What its schema declares. */
  readonly root: Section;
  readonly #state: StoreState;
  readonly #isStrict: boolean;

  constructor(published: PublishedSchema) {
    const ignore = (): void => {};
    const schema = rebuilt([published]) as Shape;
    // What it requires may come from its own files and variables.
    this.#state = new Store({ schema, partial: true, onWarning: ignore, onError: ignore }).loader.state;
    this.#isStrict = published.strict === true;
    this.root = sectionFor(this.#state.root);
  }

  /** For what some of its instances would hold back a part of a change, close a flag, or fail their next start. */
  refusalsOf(change: SharedChange, instances: readonly Reader[]): Refusal[] {
    return [
      ...issuesOf(this.#state, change, this.#isStrict).map((issue) => ({ issue, instances })),
      ...unmetNeeds(this.#state, change, instances),
    ];
  }
}

function issuesOf(
  state: StoreState,
  { below, before, after, stated }: SharedChange,
  isStrict: boolean,
): Issue[] {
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
  const unknown = isStrict ? warnings.filter(({ code }) => code === "unknown_key") : [];
  // Its own files may well differ from those that stand in for them.
  const sources = [DEFAULT_ORIGIN.source, ...[...before, ...after].map(({ place }) => place.source)];
  return [...issues, ...unknown].filter(({ origin }) => !origin || sources.includes(origin.source));
}

function unmetNeeds(
  { root }: StoreState,
  { before, after }: SharedChange,
  instances: readonly Reader[],
): Refusal[] {
  if (!instances.some(({ needs }) => needs.length)) return [];
  const shape = shapeOf(sectionFor(root));
  const [old, next] = [asValues(root, before), asValues(root, after)];
  const has = (layers: Layers, path: Path): boolean => layers.some((layer) => partAt(layer, shape, path));
  const message = "required, and it has no other source for it";
  return instances.flatMap((instance) =>
    instance.needs
      .filter((path) => has(old, path) && !has(next, path))
      .map((path): Refusal => ({ issue: { code: "required", path, message }, instances: [instance] })),
  );
}
