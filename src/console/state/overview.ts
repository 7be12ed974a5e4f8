// Follows the server. It polls, since that works through any proxy or host, and has each request authorized anew.

import { computed, signal } from "@preact/signals";
import type { Overview } from "../../admin/protocol";
import { equal } from "../../data/values";
import { ask, type Failure } from "./api";
import { place, refine, SCREENS, type Screen, scope } from "./place";

const POLL_MS = 1000;
const PATIENCE_MS = 8000;

export const overview = signal<Overview>();

/** Why the last poll has failed. */
export const trouble = signal<Failure>();

/** What a storage or a schema lacks has no screen. */
export const screens = computed((): Screen[] => {
  const { flags, hasSegments, hasHistory } = overview.value ?? {};
  const has = {
    settings: true,
    flags,
    segments: hasSegments,
    try: flags,
    history: hasHistory,
    instances: hasHistory,
  };
  return SCREENS.filter((screen) => has[screen]);
});

export const currentScreen = computed(() =>
  screens.value.includes(place.value.screen) ? place.value.screen : "settings",
);

/** The path of the category that holds the top flags. */
export const home = computed(() => overview.value?.flags ?? []);

/** Each asks again for something that the page shows. */
export const followers = new Set<() => unknown>();

/** Resolves once all that the page shows is current. */
export async function poll(): Promise<void> {
  const { answer, failure } = await ask("overview", {}, scope.value, PATIENCE_MS);
  // A link may name a scope that has gone.
  if (failure?.issues[0]?.code === "scope") {
    refine({ scope: undefined });
    return poll();
  }
  const last = overview.value;
  const isNews =
    answer && last && (trouble.value || answer.version !== last.version || !equal(answer.stale, last.stale));
  if (!equal(trouble.value, failure)) trouble.value = failure;
  if (answer && !equal(answer, last)) overview.value = answer;
  if (isNews) await Promise.all(Array.from(followers, (follow) => follow()));
}

export function keepPolling(): void {
  const again = async (): Promise<void> => {
    if (!document.hidden || !overview.value) await poll();
    setTimeout(again, POLL_MS);
  };
  void again();
}
