import { loadOptions } from "../../schemas/options";
import { fail } from "../data/errors";
import { checkOptions } from "../schema/validate";
import type { Layers, Source } from "../store/source";
import type { LoadingOptions } from "../store/state";
import { opened, Store, type StoreOptions } from "../store/store";
import { type Conventions, conventions } from "./layouts/conventions";

/** A store's options, and the conventions. Where both are given, `sources` lie above the conventions. */
export interface LoadOptions<S = unknown, From extends Source = Source>
  extends StoreOptions<S, From>,
    Conventions {}

/** `forced` is what the command puts in place of the options, which only it may ask for. */
export function storeFor<S>(options: LoadOptions<S>, forced: LoadingOptions = {}): Store<S> {
  checkOptions(loadOptions(), options);
  const { name, sources = [] } = options;
  return new Store({
    ...options,
    sources: name ? [conventions(name, options), ...sources] : sources,
    ...forced,
  });
}

/** Loads files, variables and other sources into a typed tree. Rejects with a `ConfigError` that lists every issue. */
export async function loadConfig<S = unknown>(options: LoadOptions<S>): Promise<Store<S>> {
  return opened(storeFor(options));
}

/** `loadConfig` for sources that never have to wait, as all local ones. */
export function loadConfigSync<S = unknown>(options: LoadOptions<S, Source<Layers>>): Store<S> {
  const store = storeFor(options);
  const opening = store.loader.open();
  if (!opening) return store;
  void store.close();
  return fail("usage", "a source has to wait, so use loadConfig");
}
