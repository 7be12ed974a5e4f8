// The dialog that shows the plan of a change.

import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Preview } from "../../admin/protocol";
import { formatPath } from "../../data/path";
import { equal } from "../../data/values";
import { Button } from "../parts/button";
import { Notice } from "../parts/notice";
import type { Failure } from "../state/api";
import { conflicts, isSaving, obstacles } from "../state/check";
import { discard, pendings } from "../state/draft";
import { linkTo, scope } from "../state/place";
import { closeReview, isObjection, planAgain, proposalOf, type Reviewing, reviewing } from "../state/review";
import { useFollower } from "../state/use-answer";
import { ChangeList } from "./change-list";
import { Conflict } from "./conflict";
import { SaveControls } from "./save-controls";

function FailedSave({ kind, issues }: Failure): JSX.Element {
  const isUnknown = kind === "lost" || issues.some(({ code }) => code === "unknown_outcome");
  const isOvertaken = issues.some(({ code }) => code === "conflict");
  return (
    <Notice
      tone="bad"
      title={
        isUnknown ? "The save got no answer, so it may or may not have been made." : "Nothing was saved."
      }
      issues={isOvertaken ? [] : issues}
    >
      {isOvertaken && "Someone else has changed the same thing meanwhile. "}
      {isUnknown ? "Your edits are kept, and it is safe to save again." : "Your edits are kept."}
    </Notice>
  );
}

function Plan({ preview: { changes, issues, warnings, storedOnly } }: { preview: Preview }): JSX.Element {
  const [objections, mistakes] = [issues.filter(isObjection), issues.filter((issue) => !isObjection(issue))];
  return (
    <>
      {mistakes.length > 0 && <Notice tone="bad" title="This cannot be saved." issues={mistakes} />}
      {objections.length > 0 && (
        <Notice tone="bad" title="A running release would refuse this." issues={objections} />
      )}
      {warnings.length > 0 && (
        <Notice tone="warning" title="This is allowed, but may not be meant." issues={warnings} />
      )}
      <ChangeList changes={changes} />
      {storedOnly.length > 0 && !mistakes.length && (
        <p class="soft">
          What is stored changes, but no value does, at {storedOnly.map(formatPath).join(", ")}.
        </p>
      )}
      {!changes.length && !storedOnly.length && !issues.length && <p class="soft">Nothing would change.</p>}
    </>
  );
}

function Edits(): JSX.Element {
  return (
    <details>
      <summary>Go to an edit, or undo it</summary>
      <ul class="edits">
        {pendings.value.map(({ path }) => (
          <li key={formatPath(path)}>
            <a href={linkTo("settings", path)} onClick={closeReview}>
              {formatPath(path)}
            </a>
            <Button look="link" about={formatPath(path)} onClick={() => discard(path)}>
              Undo
            </Button>
          </li>
        ))}
      </ul>
    </details>
  );
}

function titleOf({ way }: Reviewing): string {
  if (!way) return scope.value ? `Review your edits of the scope ${scope.value}` : "Review your edits";
  return way.kind === "revert" ? `Revert revision ${way.revision}` : `Roll back to revision ${way.revision}`;
}

function Dialog({ state }: { state: Reviewing }): JSX.Element {
  const { way, planned, failure, failedSave } = state;
  const dialog = useRef<HTMLDialogElement>(null);
  const proposal = proposalOf(state);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement;
    dialog.current?.showModal();
    return () =>
      void requestAnimationFrame(() =>
        (opener.isConnected ? opener : document.querySelector("main"))?.focus({ preventScroll: true }),
      );
  }, []);
  const [undecided, unfinished] = way ? [[], []] : [conflicts.value, obstacles.value];
  useLayoutEffect(() => {
    if (way || pendings.value.length) void planAgain();
    else closeReview();
  }, [JSON.stringify(proposal), undecided.length > 0, way || pendings.value.length]);

  useFollower(() => reviewing.value?.failure && planAgain());

  const preview = equal(planned?.change, proposal) ? planned?.preview : undefined;
  return (
    <dialog
      ref={dialog}
      aria-labelledby="review"
      onCancel={(event) => isSaving.value && event.preventDefault()}
      onClose={() => (reviewing.value = undefined)}
    >
      <h2 id="review" tabIndex={-1} autofocus>
        {titleOf(state)}
      </h2>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it */}
      <section class="body" aria-label="The plan" tabIndex={0}>
        {failedSave && <FailedSave {...failedSave} />}
        {undecided.map((pending) => (
          <Conflict key={formatPath(pending.path)} pending={pending} />
        ))}
        {unfinished.length > 0 && <Notice tone="bad" title="Finish these first." issues={unfinished} />}
        {failure && (
          <Notice tone="bad" title="The plan could not be made." issues={failure.issues}>
            <Button look="link" onClick={planAgain}>
              Try again
            </Button>
          </Notice>
        )}
        {preview ? <Plan preview={preview} /> : !failure && <p class="soft">Planning…</p>}
        {!way && <Edits />}
      </section>
      <SaveControls way={way} preview={preview} isBlocked={undecided.length + unfinished.length > 0} />
    </dialog>
  );
}

export function Review(): JSX.Element | null {
  return reviewing.value ? <Dialog state={reviewing.value} /> : null;
}
