// Opening settings, with `await` or without.

import { scopedSettingsOptions, settingsOptions } from "../../schemas/options";
import { checkOptions } from "../schema/validate";
import { Reporter } from "../store/reporter";
import type { Layers, Source } from "../store/source";
import { isBlocking, run, runSync, type Steps, wait } from "../store/steps";
import { Versions } from "./migrate";
import { setAside } from "./set-aside";
import { type ScopedSettingsOptions, Settings, type SettingsOptions } from "./settings";
import { failToWait, savesSync } from "./storage";

type Options = SettingsOptions | ScopedSettingsOptions;

function* loaded<S, Name extends string>(options: Options): Steps<Settings<S, Name>> {
  const settings = new Settings<S, Name>(options);
  if (yield* isBlocking()) settings.loader.openSync();
  else yield* wait(settings.loader.open());
  return settings;
}

function* opening<S, Name extends string>(options: Options): Steps<Settings<S, Name>> {
  checkOptions(Object(options).scopes === undefined ? settingsOptions() : scopedSettingsOptions(), options);
  const storages = options.storage ? [options.storage] : Object.values(options.scopes);
  const waiting = storages.find((storage) => storage && !savesSync(storage));
  if (waiting && (yield* isBlocking())) failToWait(waiting, "openSettings");
  try {
    return yield* loaded<S, Name>(options);
  } catch (error) {
    if (!options.storage || options.unreadable !== "reset") throw error;
    yield* setAside(options.storage, new Versions(options), new Reporter(options), error);
    return yield* loaded<S, Name>(options);
  }
}

/** Opens a tree whose writes are saved. Rejects with a `ConfigError` if what its `storage` holds cannot be read. */
export async function openSettings<S, Name extends string = string>(
  options: SettingsOptions<S> | ScopedSettingsOptions<S, Name>,
): Promise<Settings<S, Name>> {
  return run(opening<S, Name>(options));
}

/** `openSettings` without `await`, for `settingsFile` or `webStorage`, and sources that never have to wait. */
export function openSettingsSync<S, Name extends string = string>(
  options: SettingsOptions<S, Source<Layers>> | ScopedSettingsOptions<S, Name, Source<Layers>>,
): Settings<S, Name> {
  return runSync(opening<S, Name>(options));
}
