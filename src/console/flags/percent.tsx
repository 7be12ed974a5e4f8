import type { JSX } from "preact";
import { type Data, isPlain } from "../../data/values";
import { Captioned, type Editing, withKey } from "../controls/field";
import { NumberControl, TextControl } from "../controls/scalars";
import { Button } from "../parts/button";
import { isUnfinished } from "../state/unfinished";

const PERCENT = { minimum: 0, maximum: 100 };
const WEEK_MS = 7 * 86_400_000;

export const TIME_EXAMPLE = "2027-03-01 or 2027-03-01T10:00Z";

function Ramp({ path, value, onChange }: Editing<Data>): JSX.Element {
  const part = (key: string): Editing => ({
    path: [...path, key],
    value: value[key],
    onChange: (next) => onChange(withKey(value, key, next)),
  });
  const end = (caption: string, share: string, time: string): JSX.Element => (
    <Captioned caption={caption}>
      <div class="clause">
        <NumberControl {...part(share)} schema={PERCENT} unit="% at" />
        <TextControl {...part(time)} placeholder={TIME_EXAMPLE} />
      </div>
    </Captioned>
  );
  return (
    <>
      {end("From", "from", "start")}
      {end("To", "to", "end")}
    </>
  );
}

/** A rule's share of those whom it fits. Without one it takes them all. */
export function PercentEditor({ path, value = 100, onChange }: Editing): JSX.Element {
  const isRamp = isPlain(value) && !isUnfinished(value);
  const change = (next: unknown): void => onChange(next === 100 ? undefined : next);
  const day = (ahead: number): string => new Date(Date.now() + ahead).toISOString().slice(0, 10);
  const ramp = (): Data => ({
    from: typeof value === "number" && value < 100 ? value : 0,
    to: 100,
    start: day(0),
    end: day(WEEK_MS),
  });
  return (
    <div class={isRamp ? "parts" : "clause"}>
      {isRamp && <Ramp path={path} value={value} onChange={onChange} />}
      {!isRamp && <NumberControl path={path} value={value} onChange={change} schema={PERCENT} unit="%" />}
      {!isRamp && (
        // The number beside it is the same control for a keyboard or a screen reader.
        <input
          type="range"
          aria-hidden="true"
          tabIndex={-1}
          value={Number(value) || 0}
          onInput={({ currentTarget }) => change(Number(currentTarget.value))}
        />
      )}
      <Button look="link" onClick={() => onChange(isRamp ? value.from : ramp())}>
        {isRamp ? "Use a fixed share" : "Ramp over time"}
      </Button>
    </div>
  );
}
