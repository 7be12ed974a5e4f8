// A list whose items hold `"[secret]"`. The server gives such an item the secret of the saved one that looks the same,
// or else of the one in its place. So an item must not be both moved and edited, and the page offers neither then.

import { HIDDEN } from "../../data/show";
import { equal } from "../../data/values";

interface KeptSecrets {
  /** Whether each secret would still find its item, if they were added, moved or removed to be these. */
  allows(items: readonly unknown[]): boolean;
  /** Whether an item has to stay as it is. */
  freezes(item: unknown): boolean;
  savedFor(item: unknown, index: number): unknown;
  readonly hint: string | undefined;
}

function keepsSecret(value: unknown): boolean {
  return (
    value === HIDDEN ||
    (typeof value === "object" && value !== null && Object.values(value).some(keepsSecret))
  );
}

/** `undefined` for a list without secrets. */
export function keptSecretsIn(items: readonly unknown[], saved: unknown): KeptSecrets | undefined {
  if (!Array.isArray(saved) || !keepsSecret(saved)) return undefined;
  const alike = (item: unknown): unknown[] => saved.filter((each) => equal(each, item));
  const allows = (next: readonly unknown[]): boolean =>
    next.every((item) => !keepsSecret(item) || alike(item).length === 1);
  // A name may be another item's for a moment while it is typed, and that one is then still in its place.
  const hasMoved = (item: unknown): boolean =>
    alike(item).length > 0 && !saved.some((each, index) => equal(each, item) && equal(items[index], item));
  const isRearranged = items.length !== saved.length || items.some(hasMoved);
  const advice = isRearranged
    ? "An item keeps the secrets of the saved one that looks the same. Save this first, and then edit those."
    : !allows(items) &&
      "To add, move or remove an item, first save the edited ones, or enter their secrets again.";
  return {
    allows,
    freezes: (item) => isRearranged && keepsSecret(item),
    savedFor: (item, index) => (isRearranged ? alike(item)[0] : saved[index]),
    hint: (items.some(keepsSecret) && advice) || undefined,
  };
}
