// The plan of a change, and the button that saves it.

import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Preview } from "../../admin/protocol";
import type { Issue } from "../../data/errors";
import { formatPath } from "../../data/path";
import { equal } from "../../data/values";
import { Button } from "../parts/button";
import { Notice } from "../parts/notice";
import type { Failure } from "../state/api";
import { conflicts, isSaving, obstacles } from "../state/check";
import { changeDraft, discard, note, pendings } from "../state/draft";
import { overview } from "../state/overview";
import { linkTo, scope } from "../state/place";
import { planAgain, proposalOf, type Reviewing, reviewing, save } from "../state/review";
import { useFollower } from "../state/use-answer";
import { ChangeList } from "./change-list";
import { Conflict } from "./conflict";

function isObjection({ code }: Issue): boolean {
  return code === "incompatible";
}

function close(): void {
  if (!isSaving.value) reviewing.value = undefined;
}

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
            <a href={linkTo("settings", path)} onClick={close}>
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
  const [forced, setForced] = useState<readonly Issue[]>();
  const [wayNote, setWayNote] = useState("");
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
    else close();
  }, [JSON.stringify(proposal), undecided.length > 0, way || pendings.value.length]);

  useFollower(() => reviewing.value?.failure && planAgain());

  const preview = equal(planned?.change, proposal) ? planned?.preview : undefined;
  // It holds only for the objections that were shown when it was ticked.
  const isForced = forced !== undefined && equal(forced, preview?.issues);
  const mayForce = !!preview?.issues.length && preview.issues.every(isObjection);
  const isClear =
    preview && (!preview.issues.length || (mayForce && isForced)) && !undecided.length && !unfinished.length;
  const text = way ? wayNote : note.value;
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
      <footer>
        {overview.value?.hasHistory && (
          <label class="stacked">
            <span class="caption">Note</span>
            <textarea
              rows={2}
              placeholder="Why, for the history"
              maxLength={10_000}
              value={text}
              onInput={({ currentTarget: { value } }) =>
                way ? setWayNote(value) : changeDraft({ note: value })
              }
            />
          </label>
        )}
        {mayForce && (
          <label class="inline">
            <input
              type="checkbox"
              checked={isForced}
              onChange={({ currentTarget }) => setForced(currentTarget.checked ? preview?.issues : undefined)}
            />
            Force it, although a release refuses it
          </label>
        )}
        <p class="actions">
          <Button onClick={close} isIdle={isSaving.value}>
            Back
          </Button>
          <Button
            look="primary"
            isIdle={!isClear || isSaving.value}
            onClick={() => save(text, mayForce && isForced)}
          >
            {isSaving.value ? "Saving…" : "Save"}
          </Button>
        </p>
      </footer>
    </dialog>
  );
}

export function Review(): JSX.Element | null {
  return reviewing.value ? <Dialog state={reviewing.value} /> : null;
}
