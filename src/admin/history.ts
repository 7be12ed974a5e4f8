// What a storage with a history tells of its saves and its instances.

import { issuesFor } from "../share/withhold";
import { hasSecretName, shownChanges } from "./conceal";
import type { Answer, Given } from "./protocol";
import type { View } from "./view";

export async function savesOf(
  view: View,
  { path, before, limit }: Given<"history">,
): Promise<Answer<"history">> {
  const { root } = view;
  const { storage } = view.needRecorded();
  // Whether it has any saves would tell that a secret name exists.
  if (hasSecretName(root, path)) return [];
  const saves = await storage.history({ path, before, limit });
  return saves.map((save) => ({ ...save, changes: shownChanges(root, save.changes) }));
}

export async function instancesOf(view: View): Promise<Answer<"instances">> {
  const { storage } = view.needRecorded();
  const instances = await storage.instances();
  const known = Number(storage.progress?.().revision ?? 0);
  return {
    revision: instances.reduce((latest, { revision }) => Math.max(latest, revision), known),
    instances: instances.map((each) => ({ ...each, refused: issuesFor(view.root, each.refused) })),
  };
}
