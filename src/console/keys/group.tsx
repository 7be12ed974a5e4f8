// One section's keys, and what can be done to the section itself.

import type { JSX } from "preact";
import type { Group } from "../../admin/protocol";
import { formatPath } from "../../data/path";
import { Conflict } from "../changes/conflict";
import { WithMessages } from "../controls/field";
import { Button } from "../parts/button";
import { Badge } from "../parts/notice";
import { discard, isResetAbove, pendingAt, resetSection } from "../state/draft";
import { home, overview } from "../state/overview";
import { linkTo } from "../state/place";
import { EntryAdder, SecretEntries } from "./entries";
import { KeyRow } from "./row";

/** It is one button, so that the focus stays when it becomes its own undoing. */
export function Removal({ path, isRemovable }: Pick<Group, "path" | "isRemovable">): JSX.Element | null {
  const action = pendingAt(path)?.action;
  if (overview.value?.isReadOnly || isResetAbove(path) || !(action || isRemovable)) return null;
  return (
    <Button
      look="link"
      about={formatPath(path)}
      onClick={() => (action ? discard(path) : resetSection(path))}
    >
      {action === "reset" ? "Keep" : "Remove"}
    </Button>
  );
}

export function GroupCard({ group }: { group: Group }): JSX.Element {
  const { path, title, description, rows, takes, isAbsent, isRemovable, isFlag, inherits } = group;
  const [pending, dotted] = [pendingAt(path), formatPath(path)];
  const isGoing = isResetAbove([...path, ""]);
  const mayAdd = takes && !isGoing && !overview.value?.isReadOnly;
  return (
    <section class="card">
      <header>
        <h2>{path.length ? <a href={linkTo("settings", path)}>{title ?? dotted}</a> : "General"}</h2>
        {title && path.length > 0 && <code class="soft">{dotted}</code>}
        {pending?.action === "add" && <Badge tone="edited">New</Badge>}
        {isGoing && <Badge tone="edited">To be removed</Badge>}
        <span class="actions">
          {inherits && <a href={linkTo("settings", path)}>Override more</a>}
          {isFlag && <a href={linkTo("flags", path.slice(home.value.length))}>Open flag</a>}
          <Removal path={path} isRemovable={isRemovable && !isAbsent} />
        </span>
        {description && <p class="soft">{description}</p>}
        {path.length > 0 && <WithMessages path={path} isShallow />}
        {pending?.theirs && <Conflict pending={pending} />}
      </header>
      {rows.map((row) => (
        <KeyRow key={row.path.at(-1)} row={row} />
      ))}
      {mayAdd && (
        <footer>
          {takes === "secrets" ? <SecretEntries path={path} /> : <EntryAdder path={path} takes={takes} />}
        </footer>
      )}
    </section>
  );
}
