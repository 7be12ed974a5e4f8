import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { LONGEST_NOTE } from "../../../schemas/settings";
import type { Preview, WayBack } from "../../admin/protocol";
import type { Issue } from "../../data/errors";
import { equal } from "../../data/values";
import { Button } from "../parts/button";
import { isSaving } from "../state/check";
import { changeDraft, note } from "../state/draft";
import { overview } from "../state/overview";
import { closeReview, isObjection, save } from "../state/review";

interface SaveControlsProps {
  readonly way: WayBack | undefined;
  /** Absent until the change has been planned. */
  readonly preview: Preview | undefined;
  /** A conflict is undecided, or an edit unfinished. */
  readonly isBlocked: boolean;
}

/** The end of a review: the note, the choice to force, and "Save". */
export function SaveControls({ way, preview, isBlocked }: SaveControlsProps): JSX.Element {
  const [forced, setForced] = useState<readonly Issue[]>();
  const [wayNote, setWayNote] = useState("");
  const text = way ? wayNote : note.value;
  const mayForce = !!preview?.issues.length && preview.issues.every(isObjection);
  // It holds only for the objections that were shown when it was ticked.
  const isForced = mayForce && equal(forced, preview.issues);
  const maySave = preview && !isBlocked && (!preview.issues.length || isForced);
  return (
    <footer>
      {overview.value?.hasHistory && (
        <label class="stacked">
          <span class="caption">Note</span>
          <textarea
            rows={2}
            placeholder="Why, for the history"
            maxLength={LONGEST_NOTE}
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
        <Button onClick={closeReview} isIdle={isSaving.value}>
          Back
        </Button>
        <Button look="primary" isIdle={!maySave || isSaving.value} onClick={() => save(text, isForced)}>
          {isSaving.value ? "Saving…" : "Save"}
        </Button>
      </p>
    </footer>
  );
}
