import type { ComponentChildren, JSX } from "preact";
import type { Row } from "../../admin/protocol";
import { formatPath } from "../../data/path";
import { originText, placeText, valueText } from "../parts/words";
import { overview } from "../state/overview";
import { linkTo, scope } from "../state/place";

const LONGEST = 60;

function shortened(text: string): string {
  return text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
}

function sourceText({ origin, locked, isSet, required, secret, value }: Row): string {
  if (locked) return `Locked by ${placeText(origin)}`;
  if (isSet || (origin.source === "default" && value !== undefined)) return originText(origin);
  return required ? "Required" : secret ? "Not set by any source" : "Not set";
}

/** Why an operator who may write elsewhere cannot here. */
function barText({ canWrite, locked, scopes }: Row): string | undefined {
  if (canWrite || locked || overview.value?.isReadOnly) return undefined;
  const isOutOfScope = scope.value !== undefined && scopes?.includes(scope.value) === false;
  return isOutOfScope ? `Only for the scope ${scopes?.join(" or ")}` : "You may not change this";
}

function Overridden({ row: { overridden, role } }: { row: Row }): JSX.Element {
  return (
    <span>
      Overrides{" "}
      {overridden.map(({ value, origin }, index) => (
        <span key={index}>
          {index > 0 && " and "}
          {value !== undefined && !role && (
            <>
              <code>{shortened(valueText(value))}</code> from{" "}
            </>
          )}
          {origin && placeText(origin)}
        </span>
      ))}
    </span>
  );
}

/** Where a value came from, and what it overrides. */
export function Provenance({ row, children }: { row: Row; children: ComponentChildren }): JSX.Element {
  const { path, overridden, inheritedFrom, hiddenBy, isAbsent } = row;
  const bar = barText(row);
  return (
    <div class="provenance">
      <p>
        {inheritedFrom && (
          <span>
            Inherited from <a href={linkTo("settings", inheritedFrom)}>{formatPath(inheritedFrom)}</a>
          </span>
        )}
        <span title={row.origin.time}>{sourceText(row)}</span>
        {overridden.length > 0 && <Overridden row={row} />}
        {bar && <span>{bar}</span>}
        {children}
        {overview.value?.hasHistory && !isAbsent && !inheritedFrom && (
          <a href={linkTo("history", path)}>
            History<span class="unseen"> of {formatPath(path)}</span>
          </a>
        )}
      </p>
      {hiddenBy && <p class="message warning">Hidden by the value in {placeText(hiddenBy)}</p>}
    </div>
  );
}
