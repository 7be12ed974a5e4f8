// The bar at the bottom: the unsaved edits, and what has become of the last save.

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Button } from "../parts/button";
import { Icon } from "../parts/icon";
import { Badge } from "../parts/notice";
import { counted } from "../parts/words";
import { conflicts, issues } from "../state/check";
import { dropDraft, pendings } from "../state/draft";
import { linkTo, scope } from "../state/place";
import { reviewing, saved } from "../state/review";
import { useAnswer } from "../state/use-answer";

function Arrival({ revision }: { revision: number }): JSX.Element | null {
  const { instances = [] } = useAnswer("instances", {}, 1000).answer ?? {};
  const reached = instances.filter((instance) => instance.revision >= revision);
  const holding = reached.filter(({ refused }) => refused.length).length;
  if (!instances.length) return null;
  return (
    <a href={linkTo("instances")}>
      It has reached {reached.length} of {counted(instances.length, "instance")}
      {holding > 0 && `, and ${holding} of them ${holding > 1 ? "hold" : "holds"} something back`}
    </a>
  );
}

function Saved({ revision }: { revision?: number }): JSX.Element {
  return (
    <div>
      <p>
        <Icon name="check" />
        <strong>{revision ? `Saved as revision ${revision}.` : "Saved."}</strong>
        {revision !== undefined && <Arrival revision={revision} />}
      </p>
      <Button look="quiet" icon="cross" about="Dismiss" onClick={() => (saved.value = undefined)} />
    </div>
  );
}

function Unsaved(): JSX.Element {
  const [isAsking, setAsking] = useState(false);
  useEffect(() => {
    saved.value = undefined;
  }, []);
  const discardAll = (): void => {
    dropDraft(scope.value);
    document.querySelector("main")?.focus({ preventScroll: true });
  };
  const review = (): void => {
    setAsking(false);
    reviewing.value = { way: undefined };
  };
  return (
    <div>
      <p>
        <strong>{counted(pendings.value.length, "unsaved edit")}</strong>
        {issues.value.length > 0 && <Badge tone="bad">{counted(issues.value.length, "problem")}</Badge>}
        {conflicts.value.length > 0 && (
          <Badge tone="warning">{counted(conflicts.value.length, "conflict")}</Badge>
        )}
      </p>
      <span class="actions" onFocusOut={() => setAsking(false)}>
        <Button onClick={() => (isAsking ? discardAll() : setAsking(true))}>
          {isAsking ? "Really discard?" : "Discard"}
        </Button>
        <Button look="primary" onClick={review}>
          Review
        </Button>
      </span>
    </div>
  );
}

export function DraftBar(): JSX.Element {
  const last = saved.value;
  return (
    <aside class="bar" aria-label="Your edits" aria-live="polite">
      {last && <Saved {...last} />}
      {pendings.value.length > 0 && <Unsaved />}
    </aside>
  );
}
