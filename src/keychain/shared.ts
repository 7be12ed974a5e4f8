// A scope that other machines read has no use for this keychain, and must not get a secret as plain text either.

import { fail } from "../data/errors";
import { locate } from "../data/located";
import { equal } from "../data/values";
import type { SecretsContext, SettingsStorage, StoredChange } from "../settings/storage";
import { isSteady, steady } from "../store/source";
import { findSecrets, topOf } from "./find";
import { forwarding } from "./forward";
import { dataOf } from "./item-text";

/** The secrets that others have stored there stay, and are read. */
export function refusingSecrets(storage: SettingsStorage, context: SecretsContext): SettingsStorage {
  const origin = { source: "source", name: storage.name };
  /** A storage knows a save of unknown outcome again by its function. */
  const guards = new WeakMap<StoredChange, StoredChange>();
  const guarded =
    (change: StoredChange): StoredChange =>
    (stored) => {
      const next = change(stored);
      const top = topOf(context);
      const known = stored.flatMap((layer) => findSecrets(top, layer)).map(({ node }) => dataOf(node));
      const secrets = next ? findSecrets(top, locate(next.data, origin)) : [];
      const added = secrets.find(({ node }) => !known.some((value) => equal(value, dataOf(node))));
      if (!added) return next;
      const message =
        "is a secret, and this storage is shared, so it would be plain text; set it in another scope";
      return fail("unstorable", message, added.path, origin);
    };
  const load: SettingsStorage["load"] = (source) => storage.load(source);
  const outer = forwarding(storage, {
    load,
    update(change) {
      const guard = guards.get(change) ?? guarded(change);
      guards.set(change, guard);
      return storage.update(guard);
    },
  });
  return isSteady(storage) ? steady(outer) : outer;
}
