// `unreadable: "reset"`: content that cannot be parsed at the start gives way to a fresh one.

import { ConfigError } from "../data/errors";
import type { Reporter } from "../store/reporter";
import type { Steps } from "../store/steps";
import type { Versions } from "./migrate";
import type { SettingsStorage } from "./storage";

/** Makes way for a fresh start, if the storage's content is the cause of `error`. Otherwise it throws that. */
export function* setAside(
  storage: SettingsStorage,
  versions: Versions,
  reporter: Reporter,
  error: unknown,
): Steps<void> {
  if (!(error instanceof ConfigError)) throw error;
  const cause = error.issues.find(
    ({ code, path, origin }) =>
      (code === "syntax" || code === "invalid") && !path.length && origin?.name === storage.name,
  );
  if (!cause || !storage.setAside) throw error;
  const aside = yield* storage.setAside({ $version: versions.current });
  // Another process may have done it meanwhile.
  if (!aside) return;
  const outcome = aside.dropped ? `go on without ${aside.dropped.join(", ")}` : "start afresh";
  const message = `${cause.message}; it is kept as ${aside.backup}, and the settings ${outcome}`;
  reporter.warn({ ...cause, message });
}
