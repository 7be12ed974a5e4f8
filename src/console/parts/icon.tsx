import type { JSX } from "preact";

const STROKES = {
  tree: "M5 3.5v8h6M5 7.5h6",
  search: "M7 12A5 5 0 1 0 7 2a5 5 0 0 0 0 10Zm3.6-1.4L14 14",
  lock: "M4 7h8v6.5H4Zm1.5 0V5a2.5 2.5 0 0 1 5 0v2",
  plus: "M8 3v10M3 8h10",
  cross: "m4 4 8 8m0-8-8 8",
  up: "m4 10 4-4 4 4",
  down: "m4 6 4 4 4-4",
  right: "m6 4 4 4-4 4",
  arrow: "M3 8h10M9 4l4 4-4 4",
  check: "m3 8.5 3.5 3.5L13 4.5",
};

export type IconName = keyof typeof STROKES;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={STROKES[name]} />
    </svg>
  );
}
