import type { ComponentChildren, JSX } from "preact";
import type { Issue } from "../../data/errors";
import { formatPath } from "../../data/path";
import type { Failure } from "../state/api";

export type Tone = "neutral" | "good" | "warning" | "bad" | "edited";

export function Badge({
  tone = "neutral",
  children,
}: {
  tone?: Tone;
  children: ComponentChildren;
}): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function IssueList({ issues }: { issues: readonly Issue[] }): JSX.Element {
  return (
    <ul class="issues">
      {issues.map(({ path, message, origin }) => (
        <li key={formatPath(path) + message}>
          {(path.length > 0 || origin) && <code>{formatPath(path) || origin?.name}:</code>} {message}
        </li>
      ))}
    </ul>
  );
}

interface NoticeProps {
  readonly tone: Tone;
  readonly title: string;
  readonly issues?: readonly Issue[] | undefined;
  readonly children?: ComponentChildren;
}

export function Notice({ tone, title, issues, children }: NoticeProps): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <p>
        <strong>{title}</strong> {children}
      </p>
      {!!issues?.length && <IssueList issues={issues} />}
    </div>
  );
}

/** A lost connection has a banner of its own. */
export function Unanswered({ failure }: { failure: Failure | undefined }): JSX.Element | null {
  return failure?.kind === "refused" ? (
    <Notice tone="bad" title="This could not be read." issues={failure.issues} />
  ) : null;
}

export function Empty({ children }: { children: ComponentChildren }): JSX.Element {
  return <p class="empty">{children}</p>;
}
