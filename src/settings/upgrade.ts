// What a load does with stored data of an older version.

import { asConfigError, hasCode, type Issue } from "../data/errors";
import { copyOf, plain } from "../data/located";
import type { Data } from "../data/values";
import type { Layers } from "../store/source";
import { run, runSync, type Steps } from "../store/steps";
import type { SavedLayer } from "./outbox";
import { MIGRATION, type Replacement, updating } from "./storage";

const NOT_STORED = ["io", "unknown_outcome", "unstorable"] as const;

type Warn = (issue: Issue) => void;

/** What is stored, at the current version. It has to wait only if it migrates, and never for `openSettingsSync`. */
export function upgraded(layer: SavedLayer, stored: Layers, warn: Warn): Layers | Promise<Layers> {
  if (!layer.versions.outdated(stored)) return stored;
  const steps = migrate(layer, stored, warn);
  return layer.loader.isOpeningSync ? runSync(steps) : run(steps);
}

/** Stores the migrated data. A storage that cannot be written does not keep the app from starting. */
function* migrate({ versions, storage }: SavedLayer, saved: Layers, warn: Warn): Steps<Layers> {
  const migrated = (stored: Layers): Replacement | undefined => {
    const from = versions.outdated(stored);
    const [data] = (from ? versions.inMemory(stored) : []).map(plain) as Data[];
    return data && { data, backup: `v${from}`, steps: [{ actor: MIGRATION, data }] };
  };
  try {
    return (yield* updating(storage, migrated)).map(copyOf);
  } catch (thrown) {
    const error = asConfigError(thrown, { source: "source", name: storage.name });
    if (!NOT_STORED.some((code) => hasCode(error, code))) throw thrown;
    for (const issue of error.issues)
      warn({ ...issue, message: `migrated in memory only: ${issue.message}` });
    return versions.inMemory(saved);
  }
}
