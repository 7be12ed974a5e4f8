import type { JSX } from "preact";
import { formatPath, type Path } from "../../data/path";
import { HIDDEN } from "../../data/show";
import { Button } from "../parts/button";
import { ago } from "../parts/words";
import { discard, put } from "../state/draft";
import { overview } from "../state/overview";
import { insisted, type Pending } from "../state/pending";
import { useAnswer } from "../state/use-answer";
import { ChangeList } from "./change-list";

/** The history knows also who has reset or removed something. */
function Author({ path }: { path: Path }): JSX.Element {
  const { answer: [save] = [] } = useAnswer("history", { path, limit: 1 });
  if (!save) return <strong>Someone else has changed this meanwhile.</strong>;
  return (
    <>
      <strong>
        {save.actor} changed this {ago(save.time)}.
      </strong>{" "}
      {save.note && <q>{save.note}</q>}
    </>
  );
}

/** Who has changed a key that the operator is editing, and how. Both edits stay until the operator chooses. */
export function Conflict({ pending }: { pending: Pending }): JSX.Element {
  const { path, seen, theirs } = pending;
  const [previous, value] = [seen, theirs].map((state) => {
    if (state?.isAbsent) return undefined;
    return state?.value ?? (state?.stamp ? HIDDEN : state?.value);
  });
  return (
    <div class="notice warning conflict" role="alert">
      <p>
        {overview.value?.hasHistory ? (
          <Author path={path} />
        ) : (
          <strong>Someone else has changed this meanwhile.</strong>
        )}
      </p>
      <ChangeList changes={[{ path, previous, value }]} />
      {theirs?.isAbsent && (
        <p>The entry is gone. To keep your edit adds it again, with nothing else in it.</p>
      )}
      <p class="actions">
        <Button about={`for ${formatPath(path)}`} onClick={() => put(insisted(pending))}>
          Keep mine
        </Button>
        <Button about={`for ${formatPath(path)}`} onClick={() => discard(path)}>
          Take theirs
        </Button>
      </p>
    </div>
  );
}
