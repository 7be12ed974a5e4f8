// From writes, and what is stored, to what a storage is to hold.

import { LayerDraft } from "../change/layer";
import { isSame } from "../change/leaf";
import { type LayerTarget, reviewDraft } from "../change/plan";
import { asStored, storedData, storedLayer } from "../change/respell";
import { refuseFor } from "../data/errors";
import { childOf, type Located } from "../data/located";
import type { Data } from "../data/values";
import { BELOW } from "../read/below";
import type { Layers } from "../store/source";
import { type Batch, turnsOf } from "./batch";
import { needsStamp } from "./migrate";
import type { SavedLayer } from "./outbox";
import { type AuthorStep, MIGRATION, type Replacement } from "./storage";

/** Whether the tree showed just what is stored when it checked these writes, so that a review could find no more. */
function isChecked({ loader }: SavedLayer, [stored]: Layers, batches: readonly Batch[]): boolean {
  const { record } = loader.state;
  return (
    record?.stored === stored &&
    !record?.revisits.length &&
    batches.every(({ checkedWith }) => checkedWith === record)
  );
}

function applyTo(draft: LayerDraft, batches: readonly Batch[], target: LayerTarget): void {
  for (const { writes, below = target.below } of batches) {
    draft.putAbove(below);
    for (const write of writes) draft.apply(write);
  }
}

/** What to store. `current` is what is `stored`, at the current version. Throws if the writes do not fit it. */
export function replacementFor(
  layer: SavedLayer,
  stored: Layers,
  current: Layers,
  batches: readonly Batch[],
): Replacement | undefined {
  const { versions, storage, target } = layer;
  const from = versions.outdated(stored);
  const draft = new LayerDraft(current[0], target);
  const start = draft.layer;
  const stating: Batch[] = [
    ...(from ? [{ writes: [], actor: MIGRATION }] : []),
    ...batches.filter(({ writes }) => writes.length),
  ];
  const dataOf = (spelled: Located): Data => versions.stamped(storedData(draft, spelled), current);
  const steps: AuthorStep[] = [];
  let spelled: Located | undefined;
  for (const turn of turnsOf(stating)) {
    applyTo(draft, turn.batches, target);
    spelled = storedLayer(draft, current[0], storage.keys);
    if (storage.actor) steps.push({ ...turn.author, data: dataOf(spelled) });
  }
  // A reset must not make a file, or stamp an empty one.
  if (!spelled || (!stored.length && Object.keys(dataOf(spelled)).length === 1)) return undefined;
  // Nor may one that reaches every scope migrate a file that it has no business with.
  if (batches.length && batches.every(({ isPrecaution }) => isPrecaution) && isSame(start, draft.layer))
    return undefined;
  if (!isChecked(layer, stored, batches) || draft.needsReview)
    refuseFor(reviewDraft(target, current, draft).issues);
  const backup = from ? `v${from}` : draft.hasDropped && "invalid";
  // A draft's layer lacks the marks that are stored, and a version's stamp.
  const isWhole = !from && !needsStamp(current) && spelled === draft.layer && !childOf(stored[0], BELOW);
  return Object.assign(
    contentOf(spelled, isWhole, (last) => steps.at(-1)?.data ?? dataOf(last)),
    backup && { backup },
    storage.actor && { steps, target },
  );
}

/** Tuned: a JSON file can often be changed by `whole` alone, so `data`, which takes a pass over everything, is made on demand. */
function contentOf(layer: Located, isWhole: boolean, dataOf: (layer: Located) => Data): Replacement {
  let data: Data | undefined;
  return {
    get data() {
      data ??= dataOf(layer);
      return data;
    },
    set data(changed) {
      data = changed;
    },
    // After `data`, so that a spread, which reads the two in their order, leaves this unset.
    get whole() {
      return isWhole && !data ? layer : undefined;
    },
    layer,
  };
}

/** What is stored, as it is. A storage that is given this changes nothing, but ends only once that is durable. */
export function unchanged({ target }: SavedLayer, [stored]: Layers): Replacement | undefined {
  return stored && asStored(new LayerDraft(stored, target), stored);
}
