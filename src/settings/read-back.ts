// What we write, we can read back. A storage whose content could load as something else, or not at all, checks it here first.

import { ConfigError, fail, type Origin } from "../data/errors";
import { type Located, plain } from "../data/located";
import { equal, jsonForm } from "../data/values";

/** What `load` gives for content that is about to be stored. If it fails, the write is refused instead of the next start. */
export function readBack<T>(origin: Origin, load: () => T): T {
  try {
    return load();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return fail(
      "unstorable",
      `could not be loaded after this write: ${error.issues[0]?.message}`,
      [],
      origin,
    );
  }
}

/** Refuses a write whose content loads as something else. */
export function refuseUnlike(intended: unknown, loaded: Located | undefined, origin?: Origin): void {
  if (!equal(jsonForm(loaded ? plain(loaded) : {}), jsonForm(intended)))
    fail("unstorable", "would not be read back as it was written", [], origin);
}
