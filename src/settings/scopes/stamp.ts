// Any storage as a scope: its layers say which scope they are, and merge as sources do.

import { type Attachment, type Located, stampedCopy } from "../../data/located";
import { isSteady, type Layers, steady } from "../../store/source";
import type { Steps } from "../../store/steps";
import { type SettingsStorage, type StoredChange, updatesAround, updating } from "../storage";

/** What the places of one scope have in common. */
export interface Stamp {
  readonly scope: string;
  readonly attachment: Attachment;
  readonly merges: true;
}

export function stamped(storage: SettingsStorage, stamp: Stamp): SettingsStorage {
  const copies = new WeakMap<Located, Located>();
  const stampAll = (layers: Layers): Layers =>
    layers.map((layer) => {
      const copy = copies.get(layer) ?? stampedCopy(layer, stamp);
      if (isSteady(storage)) copies.set(layer, copy);
      return copy;
    });
  // A storage knows a save of unknown outcome again by its function.
  const changes = new WeakMap<StoredChange, StoredChange>();
  const stamping = (change: StoredChange): StoredChange => {
    if (!changes.has(change)) changes.set(change, (stored) => change(stampAll(stored)));
    return changes.get(change) as StoredChange;
  };
  function* update(change: StoredChange): Steps<Layers> {
    return stampAll(yield* updating(storage, stamping(change)));
  }
  return steady<SettingsStorage>({
    name: storage.name,
    keys: storage.keys,
    isPerBrowser: storage.isPerBrowser,
    get stale() {
      return storage.stale;
    },
    load(context) {
      const layers = storage.load(context);
      return layers instanceof Promise ? layers.then(stampAll) : stampAll(layers);
    },
    ...updatesAround(storage, update),
    progress: storage.progress?.bind(storage),
    setAside: storage.setAside?.bind(storage),
    refuse: storage.refuse?.bind(storage),
    actor: storage.actor?.bind(storage),
    verdictOn: storage.verdictOn?.bind(storage),
    goBack:
      storage.goBack &&
      (async (request) => {
        const approve = (stored: Layers, returned: Layers): boolean =>
          request.approve(stampAll(stored), stampAll(returned));
        return stampAll((await storage.goBack?.({ ...request, approve })) ?? []);
      }),
  });
}
