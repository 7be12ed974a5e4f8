// A question goes in, and its answer comes out.

import { distinct } from "../data/errors";
import { issuesFor } from "../share/withhold";
import { boardOf, takesSegments } from "./board";
import { instancesOf, savesOf } from "./history";
import { listingOf } from "./listing";
import type { Permission } from "./permission";
import { previewOf } from "./preview";
import type { Answer, Ask, Overview, Question } from "./protocol";
import { rowsAt } from "./row";
import { applyProposal } from "./save";
import type { Subject } from "./subject";
import { trialOf } from "./trial";
import { View } from "./view";

const MOST_REFUSED = 100;

function overviewOf({ subject, permission, root, scopes, recorded }: View): Overview {
  subject.keepCurrent();
  const { home, saved } = subject;
  const unread = subject.state.options.watch ? [] : subject.unread;
  const { stale, sources, refused } = subject.state.status();
  const name = saved.storages[0]?.name ?? "";
  const staleNames = sources.filter((source) => source.stale).map((source) => source.name);
  // A broken watch, or a read of our own that has failed, marks no source.
  const isUnmarked = !staleNames.length && (stale || unread.length > 0);
  return {
    version: subject.version,
    name,
    actor: permission.actor,
    isReadOnly: permission.isReadOnly,
    scopes: scopes.map((each) => each.name),
    flags: home?.path,
    hasSegments: home !== undefined && takesSegments(home),
    hasHistory: recorded !== undefined,
    stale: isUnmarked ? [name] : [...new Set(staleNames)],
    refused: issuesFor(root, distinct([...unread, ...refused]).slice(0, MOST_REFUSED)),
  };
}

export async function answer(
  subject: Subject,
  permission: Permission,
  question: Question,
): Promise<Answer<Ask>> {
  const view = new View(subject, permission, question.scope);
  switch (question.ask) {
    case "overview":
      return overviewOf(view);
    case "keys":
      return listingOf(view, question);
    case "rows":
      return rowsAt(view, question.paths);
    case "flags":
      return view.reading((catalog) => boardOf(catalog(), permission));
    case "trial":
      return trialOf(view, question);
    case "plan":
      return previewOf(view, question);
    case "apply":
      return applyProposal(view, question);
    case "history":
      return savesOf(view, question);
    case "instances":
      return instancesOf(view);
  }
}
