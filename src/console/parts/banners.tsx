// What is wrong with the connection or the store, on every screen.

import type { JSX } from "preact";
import { loss } from "../state/kept";
import { overview, trouble } from "../state/overview";
import { Button } from "./button";
import { IssueList, Notice } from "./notice";
import { counted } from "./words";

function Trouble(): JSX.Element | null {
  const { kind, issues } = trouble.value ?? {};
  if (kind === "lost")
    return (
      <Notice tone="bad" title="The connection is lost.">
        What you see may be old. Your edits are kept, and the page keeps trying.
      </Notice>
    );
  if (kind === "signedOut")
    return (
      <Notice tone="bad" title="You are signed out.">
        Sign in again in another tab. Your edits are kept here.
      </Notice>
    );
  return kind ? <Notice tone="bad" title="The server refuses this page." issues={issues} /> : null;
}

export function Banners(): JSX.Element {
  const { stale = [], refused = [] } = overview.value ?? {};
  return (
    <div class="banners">
      <Trouble />
      {stale.length > 0 && (
        <Notice tone="warning" title="The store is stale.">
          The server cannot read {stale.join(" or ")}, so these are its last good values, and a save may fail.
        </Notice>
      )}
      {refused.length > 0 && (
        <details class="notice warning">
          <summary>
            <strong>What is stored has {counted(refused.length, "problem")}.</strong> The last good values
            show instead.
          </summary>
          <IssueList issues={refused} />
        </details>
      )}
      {loss.value && (
        <Notice tone="warning" title={loss.value}>
          <Button look="link" onClick={() => (loss.value = undefined)}>
            Dismiss
          </Button>
        </Notice>
      )}
    </div>
  );
}
