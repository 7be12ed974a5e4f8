// Before and after, for a review, a conflict and the history.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { formatPath, type Path, startsWith } from "../../data/path";
import { HIDDEN } from "../../data/show";
import { equal, isPlain, own } from "../../data/values";
import type { Change } from "../../tree/notify";
import { conditionText, rulesText } from "../flags/rule-text";
import { Button } from "../parts/button";
import { Icon } from "../parts/icon";
import { valueText } from "../parts/words";
import { overview } from "../state/overview";

const FIRST = 20;

/** The names beneath the category of the top flags. */
function amongFlags(path: Path): Path {
  const home = overview.value?.flags;
  return home && startsWith(path, home) ? path.slice(home.length) : [];
}

function isSegment(path: Path): boolean {
  return amongFlags(path).length === 2 && amongFlags(path)[0] === "segments";
}

function textAt(path: Path, value: unknown): string {
  const isRules = amongFlags(path).length > 1 && path.at(-1) === "rules";
  if (isRules && Array.isArray(value)) return rulesText(value);
  return isSegment(path) && isPlain(value) ? conditionText(value) : valueText(value);
}

/** Of a record or an object, only the keys that differ. A secret may differ unseen, so it is listed. */
function parts(change: Change): Change[] {
  const { path, previous = {}, value = {} } = change;
  if (!isPlain(previous) || !isPlain(value) || isSegment(path)) return [change];
  const inner = Object.keys({ ...previous, ...value })
    .map((key) => ({ path: [...path, key], previous: own(previous, key), value: own(value, key) }))
    .filter((part) => !equal(part.previous, part.value));
  const hidesSome = JSON.stringify(value).includes(HIDDEN) && change.previous !== undefined;
  return inner.length
    ? [...inner.flatMap(parts), ...(hidesSome ? [{ path, previous: HIDDEN, value: HIDDEN }] : [])]
    : [change];
}

export function ChangeList({ changes }: { changes: readonly Change[] }): JSX.Element {
  const [isWhole, setWhole] = useState(false);
  const all = changes.flatMap(parts);
  return (
    <div class="changes">
      <ul>
        {(isWhole ? all : all.slice(0, FIRST)).map(({ path, previous, value }, index) => (
          <li key={index}>
            <code>{formatPath(path)}</code>
            <span class="difference">
              <del class={previous === undefined ? "none" : undefined}>
                <span class="unseen">from </span>
                {textAt(path, previous)}
              </del>
              <Icon name="arrow" />
              <ins class={value === undefined ? "none" : undefined}>
                <span class="unseen"> to </span>
                {textAt(path, value)}
              </ins>
            </span>
          </li>
        ))}
      </ul>
      {all.length > FIRST && (
        <Button look="link" onClick={() => setWhole(!isWhole)}>
          {isWhole ? "Show fewer" : `Show all ${all.length} changes`}
        </Button>
      )}
    </div>
  );
}
