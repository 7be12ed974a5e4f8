// Who has changed what, and the ways back.

import type { JSX } from "preact";
import type { WayBack } from "../../admin/protocol";
import { formatPath } from "../../data/path";
import type { Save } from "../../postgres/history";
import { Button } from "../parts/button";
import { ShowMore, useLimit } from "../parts/filters";
import { Heading } from "../parts/heading";
import { Badge, Empty, Unanswered } from "../parts/notice";
import { ago } from "../parts/words";
import { overview } from "../state/overview";
import { linkTo, place } from "../state/place";
import { reviewing } from "../state/review";
import { useAnswer } from "../state/use-answer";
import { ChangeList } from "./change-list";

const MOST_SAVES = 1900;

function Entry({ save, isLatest }: { save: Save; isLatest: boolean }): JSX.Element {
  const { revision, actor, time, note, forced, changes } = save;
  const review = (kind: WayBack["kind"]) => () => (reviewing.value = { way: { kind, revision } });
  return (
    <li class="card">
      <header>
        <h2>Revision {revision}</h2>
        <span class="soft">
          {actor},{" "}
          <time dateTime={time} title={new Date(time).toString()}>
            {ago(time)}
          </time>
        </span>
        {forced && <Badge tone="warning">Forced</Badge>}
        {!overview.value?.isReadOnly && (
          <span class="actions">
            <Button about={`revision ${revision}`} onClick={review("revert")}>
              Revert
            </Button>
            {!isLatest && (
              <Button about={`at revision ${revision}`} onClick={review("rollBack")}>
                Roll back to here
              </Button>
            )}
          </span>
        )}
        {note && <p class="prose">{note}</p>}
      </header>
      <div class="body">
        <ChangeList changes={changes} />
      </div>
    </li>
  );
}

export function HistoryScreen(): JSX.Element {
  const { path, only } = place.value;
  const [dotted, before] = [formatPath(path), /^[1-9]\d{0,14}$/.test(only) ? Number(only) : undefined];
  const [limit, showMore] = useLimit(`${before} ${dotted}`);
  const { answer, failure } = useAnswer("history", { path, before, limit: limit + 1 });
  const saves = answer?.slice(0, limit) ?? [];
  const older = linkTo("history", path, { only: String(saves.at(-1)?.revision) });
  const lead = dotted && (
    <>
      The saves that changed <a href={linkTo("settings", path)}>{dotted}</a>. A revert takes back all of a
      save.
    </>
  );
  return (
    <div class="single">
      <Heading
        title={dotted ? `History of ${dotted}` : "History"}
        trail={dotted || before ? [["All history", linkTo("history")]] : []}
        lead={lead || "Newest first. Going back is a new save, with a review of its own."}
      />
      <Unanswered failure={failure} />
      {!answer && !failure && <Empty>Asking the store…</Empty>}
      <ol>
        {saves.map((save, index) => (
          <Entry key={save.revision} save={save} isLatest={index === 0 && !dotted && !before} />
        ))}
      </ol>
      {answer && !saves.length && <Empty>Nothing has been saved{dotted && " there"} yet.</Empty>}
      {saves.length < (answer?.length ?? 0) &&
        (limit < MOST_SAVES ? <ShowMore onClick={showMore} /> : <a href={older}>Older saves</a>)}
    </div>
  );
}
