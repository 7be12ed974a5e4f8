// Before and after, for a review, a conflict and the history.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type DataPath, formatPath, startsWith } from "../../data/path";
import { HIDDEN } from "../../data/show";
import { equal, isPlain, partOf } from "../../data/values";
import type { Change } from "../../tree/notify";
import { conditionText, rulesText } from "../flags/rule-text";
import { Button } from "../parts/button";
import { Icon } from "../parts/icon";
import { valueText } from "../parts/words";
import { overview } from "../state/overview";

const FIRST = 20;

/** The names beneath the category of the top flags. */
function amongFlags(path: DataPath): DataPath {
  const home = overview.value?.flags;
  return home && startsWith(path, home) ? path.slice(home.length) : [];
}

function isSegment(path: DataPath): boolean {
  return amongFlags(path).length === 2 && amongFlags(path)[0] === "segments";
}

function isRules(path: DataPath): boolean {
  return amongFlags(path).length > 1 && path.at(-1) === "rules";
}

function textAt(path: DataPath, value: unknown): string {
  if (isRules(path) && Array.isArray(value)) return rulesText(value);
  return isSegment(path) && isPlain(value) ? conditionText(value) : valueText(value);
}

/** A change that may be of a part of a value. */
type Part = Omit<Change, "path"> & { readonly path: DataPath };

/** The keys or indexes by which two values can be compared. None if they are shown whole. */
function namesIn({ path, previous = {}, value = {} }: Part): (string | number)[] {
  if (isSegment(path) || isRules(path)) return [];
  if (isPlain(previous) && isPlain(value)) return Object.keys({ ...previous, ...value });
  const isEdited = Array.isArray(previous) && Array.isArray(value) && previous.length === value.length;
  return isEdited && value.some(isPlain) ? [...value.keys()] : [];
}

/** Only the parts that differ. */
function parts(change: Part): Part[] {
  const { path, previous, value } = change;
  const inner = namesIn(change)
    .map((name) => ({ path: [...path, name], previous: partOf(previous, name), value: partOf(value, name) }))
    .filter((part) => !equal(part.previous, part.value));
  return inner.length ? inner.flatMap(parts) : [change];
}

function hasSecretPart({ value }: Change): boolean {
  return typeof value === "object" && JSON.stringify(value).includes(HIDDEN);
}

export function ChangeList({ changes }: { changes: readonly Change[] }): JSX.Element {
  const [isWhole, setWhole] = useState(false);
  const all = changes.flatMap(parts);
  const withSecrets = changes.filter(hasSecretPart).map(({ path }) => formatPath(path));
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
      {withSecrets.length > 0 && (
        <p class="soft">The secrets in {withSecrets.join(", ")} are not compared here.</p>
      )}
      {all.length > FIRST && (
        <Button look="link" onClick={() => setWhole(!isWhole)}>
          {isWhole ? "Show fewer" : `Show all ${all.length} changes`}
        </Button>
      )}
    </div>
  );
}
