// Where the focus goes when the page changes under it.

import { type DataPath, formatPath } from "../../data/path";

const PATIENCE_MS = 2000;

/** Calls `look` in each frame until it is done, or the operator has gone elsewhere. */
function whileUnmoved(look: () => boolean): void {
  const [from, until] = [document.activeElement, performance.now() + PATIENCE_MS];
  const again = (): void => {
    const hasMoved = document.activeElement !== from && document.activeElement !== document.body;
    if (!hasMoved && !look() && performance.now() < until) requestAnimationFrame(again);
  };
  requestAnimationFrame(again);
}

/** Focuses the first control at or beneath a path once it is there. */
export function focusSoon(path: DataPath): void {
  const name = CSS.escape(formatPath(path));
  const named = ["", ".", "[", " "].map((next) => `[aria-label${next ? "^" : ""}="${name}${next}"]`);
  whileUnmoved(() => {
    const control = document.querySelector<HTMLElement>(`:is(input, select, textarea):is(${named})`);
    control?.focus();
    return control !== null;
  });
}

/** If a button goes for having been pressed, the nearest thing before it takes the focus. */
export function keepFocusNear(button: Element): void {
  const near: HTMLElement[] = [];
  for (let part = button; part.parentElement?.closest("main, dialog"); part = part.parentElement)
    near.push((part.previousElementSibling ?? part.parentElement) as HTMLElement, part.parentElement);
  whileUnmoved(() => {
    const heir = button.isConnected ? undefined : near.find((each) => each.checkVisibility());
    if (heir && heir.tabIndex < 0) heir.tabIndex = -1;
    heir?.focus({ preventScroll: true });
    return !button.isConnected;
  });
}
