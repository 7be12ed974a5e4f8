// A strict source only offers its layers. A store takes them whole or not at all: see `store/load/set-aside.ts`.

import { ConfigError, fail, type Issue } from "../data/errors";
import { locate, type Offer, stampedCopy } from "../data/located";
import { choosePlan } from "../store/load/set-aside";
import type { Layers, SourceContext } from "../store/source";
import type { Replica } from "./replica";

/** What becomes of a remote source's mistakes. */
export interface StrictOption {
  /**
   * An invalid value, an unknown key or no data at all fails the start, and a later change that has one is
   * refused whole. By default it is on only for a source of secrets. It has no effect on a storage of
   * settings.
   */
  readonly strict?: boolean | undefined;
}

/** Whether the load goes without secrets, so that a source of them is not to be asked. */
export function skipsSecrets({ loading }: SourceContext): boolean {
  return loading?.store.options.partial === "secrets";
}

/** Layers as an offer. What `read` throws or refuses stands against that offer, and not against the whole load. */
export function offered(
  about: Omit<Offer, "issues" | "choose">,
  context: SourceContext,
  read: (context: SourceContext) => Layers,
): Layers {
  // A program that calls `load` itself has no store to judge an offer.
  if (!context.loading) return read(context);
  const issues: Issue[] = [];
  const stamp = { tolerate: undefined, offer: { ...about, issues, choose: choosePlan } };
  try {
    const layers = read({ ...context, refuse: (issue) => void issues.push(issue) });
    if (!layers.length) fail("not_found", "holds no data; store some, or check its name", [], about.origin);
    return layers.map((layer) => stampedCopy(layer, stamp));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    issues.push(...error.issues);
    return [locate({}, { ...about.origin, ...stamp })];
  }
}

/** A replica's layers for one load. A storage is never strict, since settings must open for a mistake to be mended. */
export async function loadLayers<State>(
  replica: Replica<State>,
  { secret, strict = secret }: StrictOption & { readonly secret?: boolean | undefined },
  context: SourceContext,
  layersOf: (state: State, context: SourceContext) => Layers,
): Promise<Layers> {
  if (secret && skipsSecrets(context)) return [];
  const { loading } = context;
  if (!strict || !loading || loading.isStorage) return layersOf(await replica.load(context), context);
  replica.cachesOnlyTaken = true;
  const state = await replica.load(context);
  const taken = (): Promise<void> => replica.keep(state, (issue) => loading.store.reporter.warn(issue));
  return offered({ source: replica, origin: replica.backend.origin, taken }, context, (own) =>
    layersOf(state, own),
  );
}
