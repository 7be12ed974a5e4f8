// Each flag's result for one user, now and with the unsaved edits.

import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { Result } from "../../admin/protocol";
import { formatPath } from "../../data/path";
import { equal } from "../../data/values";
import { Filters, fitsSearch, ShowMore, useLimit } from "../parts/filters";
import { Heading } from "../parts/heading";
import { Badge, Empty, Notice, Unanswered } from "../parts/notice";
import { valueText } from "../parts/words";
import { obstacles } from "../state/check";
import { edits } from "../state/draft";
import { triedContext } from "../state/kept";
import { linkTo, place } from "../state/place";
import { useAnswer } from "../state/use-answer";
import { useBoard } from "./board";
import { ContextEditor, contextIn } from "./context";

function reasonText({ reason, rule = 0, blockedBy = [] }: Result): string {
  const [nth, other] = [`rule ${rule + 1}`, formatPath(blockedBy)];
  const texts: Record<Result["reason"], string> = {
    enabled: "On for everyone",
    matched: `Fits ${nth}`,
    in_rollout: `In the roll-out of ${nth}`,
    split: `By the split of ${nth}`,
    disabled: "Its switch is off",
    ancestor: `Its parent ${other} is off`,
    requirement: `A requirement on ${other} is not met`,
    no_match: "No rule fits",
    outside_rollout: `Outside the roll-out of ${nth}`,
    no_key: `No key to bucket by, for ${nth}`,
    denied: `Turned off by ${nth}`,
    invalid: "Its definition has a mistake",
    override: "Forced",
  };
  return texts[reason];
}

function Verdict({ result }: { result: Result | undefined }): JSX.Element {
  if (!result) return <span class="soft">No such flag</span>;
  const { enabled, variant, value, reason } = result;
  return (
    <>
      <Badge tone={enabled ? "good" : "neutral"}>{enabled ? "On" : "Off"}</Badge>{" "}
      {typeof value !== "boolean" && (
        <code>{variant === value ? variant : `${variant}: ${valueText(value)}`}</code>
      )}
      <p class="soft" title={reason}>
        {reasonText(result)}
      </p>
    </>
  );
}

function byKey(results: readonly Result[] = []): Map<string, Result> {
  return new Map(results.map((result) => [formatPath(result.path), result]));
}

export function TrialScreen(): JSX.Element {
  const { board } = useBoard();
  const { search, only } = place.value;
  const [limit, showMore] = useLimit(formatPath([search, only]));
  const context = useRef({});
  context.current = contextIn(triedContext.value) ?? context.current;
  const { answer, given, failure } = useAnswer("trial", { context: context.current, edits: edits.value });
  const [now, edited] = [byKey(answer?.now), answer?.edited && byKey(answer.edited)];
  const outcomeOf = (result: Result | undefined): unknown => [
    result?.enabled,
    result?.variant,
    result?.value,
  ];
  const differs = (key: string): boolean =>
    !!edited && !equal(outcomeOf(now.get(key)), outcomeOf(edited.get(key)));
  const keys = [...new Set([...now.keys(), ...(edited?.keys() ?? [])])];
  const found = keys.filter((key) => fitsSearch(key) && (only !== "changed" || !edited || differs(key)));
  const isLeftOut = obstacles.value.length > 0 || (!!given?.edits.length && !edited);
  return (
    <div class="wide">
      <Heading title="Try a user" lead="Nothing is saved, and nothing counts as an exposure." />
      <div class="split trial">
        <ContextEditor attributes={board?.attributes ?? []} />
        <div>
          <Filters label="Search flags" only={edited ? { changed: "Only what my edits change" } : {}} />
          <Unanswered failure={failure} />
          {isLeftOut && (
            <Notice tone="warning" title="Some of your edits have mistakes, so not all of them are tried." />
          )}
          <div class="card">
            <table>
              <thead>
                <tr>
                  <th>Flag</th>
                  <th>Now</th>
                  {edited && <th>With your edits</th>}
                </tr>
              </thead>
              <tbody>
                {found.slice(0, limit).map((key) => (
                  <tr key={key} class={differs(key) ? "edited" : undefined}>
                    <th scope="row">
                      <a href={linkTo("flags", (now.get(key) ?? edited?.get(key))?.path)}>{key}</a>
                    </th>
                    <td data-heading="Now">
                      <Verdict result={now.get(key)} />
                    </td>
                    {edited && (
                      <td data-heading="With your edits">
                        {differs(key) && <Badge tone="edited">Changes</Badge>}{" "}
                        <Verdict result={edited.get(key)} />
                      </td>
                    )}
                  </tr>
                ))}
              </tbody>
            </table>
            {answer && !found.length && <Empty>No flag fits.</Empty>}
            {found.length > limit && <ShowMore onClick={showMore} />}
          </div>
        </div>
      </div>
    </div>
  );
}
