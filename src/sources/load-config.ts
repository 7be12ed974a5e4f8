import { loadOptions } from "../../schemas/options";
import { fail } from "../data/errors";
import { checkByTable } from "../schema/options";
import type { Layers, Source } from "../store/source";
import type { LoadingOptions } from "../store/state";
import { opened, Store, type StoreOptions } from "../store/store";
import { type Conventions, conventions } from "./layouts/conventions";

/** A store's options, and the conventions. Where both are given, `sources` lie above the conventions. */
export interface LoadOptions<S = unknown, From extends Source = Source>
  extends StoreOptions<S, From>,
    Conventions {}

/** Throws unless `loadConfig` takes these options. With `secret`, it quotes none. */
export function checkLoadOptions(options: LoadOptions, secret = false): void {
  checkByTable(loadOptions(), options, secret);
  const { name, cwd, profile, env, interpolate, required } = options;
  if (name) return;
  if ((cwd ?? profile ?? env ?? interpolate) !== undefined)
    fail("usage", "cwd, profile, env and interpolate belong to the conventions, which need a name", [
      "options",
    ]);
  if (required) fail("usage", "required belongs to the conventions, which need a name", ["options"]);
}

/** `forced` is what the command puts in place of the options, which only it may ask for. */
export function storeFor<S>(options: LoadOptions<S>, forced: LoadingOptions = {}): Store<S> {
  checkLoadOptions(options);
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
