import { type DataPath, formatPath } from "../../data/path";

const PATIENCE_MS = 2000;

/** Focuses the first control at or beneath a path once it is there, unless the operator has gone elsewhere meanwhile. */
export function focusSoon(path: DataPath): void {
  const name = CSS.escape(formatPath(path));
  const named = ["", ".", "[", " "].map((next) => `[aria-label${next ? "^" : ""}="${name}${next}"]`);
  const [from, until] = [document.activeElement, performance.now() + PATIENCE_MS];
  const look = (): void => {
    if (document.activeElement !== from && document.activeElement !== document.body) return;
    const control = document.querySelector<HTMLElement>(`:is(input, select, textarea):is(${named})`);
    if (control) control.focus();
    else if (performance.now() < until) requestAnimationFrame(look);
  };
  requestAnimationFrame(look);
}
