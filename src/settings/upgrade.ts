// What a load does with stored data of an older version.

import { asConfigError, hasCode, type Issue } from "../data/errors";
import { copyOf, plain } from "../data/located";
import type { Data } from "../data/values";
import type { Layers } from "../store/source";
import type { Steps } from "../store/steps";
import type { SavedLayer } from "./outbox";
import { MIGRATION, type Replacement, updating } from "./storage";

const NOT_STORED = ["io", "unknown_outcome", "unstorable"] as const;

/** What is stored, at the current version. It stores what it migrates, but a storage that cannot be written does not keep the app from starting. */
export function* upgraded(
  { versions, storage }: SavedLayer,
  saved: Layers,
  warn: (issue: Issue) => void,
): Steps<Layers> {
  if (!versions.outdated(saved)) return saved;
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
