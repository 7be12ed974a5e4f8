// Where the operator is. It lives in the address's fragment, such as `#/settings/pool?search=max`.

import { computed, signal } from "@preact/signals";
import { formatPath, type Path, splitPath } from "../../data/path";

export const SCREENS = ["settings", "flags", "segments", "try", "history", "instances"] as const;

export type Screen = (typeof SCREENS)[number];

export interface Place {
  readonly screen: Screen;
  readonly path: Path;
  readonly search: string;
  /** A screen's own filter, such as `modified`. */
  readonly only: string;
  readonly scope: string | undefined;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function placeIn(hash: string): Place {
  const [, name, dotted = "", query] = /^#\/([^/?]*)\/?([^?]*)\??(.*)$/.exec(hash) ?? [];
  const parameters = new URLSearchParams(query);
  return {
    screen: SCREENS.find((screen) => screen === name) ?? "settings",
    path: splitPath(decoded(dotted)) ?? [decoded(dotted)],
    search: parameters.get("search") ?? "",
    only: parameters.get("only") ?? "",
    scope: parameters.get("scope") ?? undefined,
  };
}

export const place = signal(placeIn(location.hash));

export const scope = computed(() => place.value.scope);

addEventListener("hashchange", () => {
  const [last, next] = [place.value, placeIn(location.hash)];
  place.value = next;
  if (last.screen === next.screen && formatPath(last.path) === formatPath(next.path)) return;
  scrollTo(0, 0);
  // The link that was followed may be about to go.
  requestAnimationFrame(() => {
    if (document.activeElement === document.body)
      document.querySelector("main")?.focus({ preventScroll: true });
  });
});

function hashOf({ screen, path, search, only, scope }: Place): string {
  const named = Object.entries({ search, only, scope }).filter(
    (entry): entry is [string, string] => !!entry[1],
  );
  const query = named.length ? `?${new URLSearchParams(named)}` : "";
  return `#/${screen}${path.length ? `/${encodeURIComponent(formatPath(path))}` : ""}${query}`;
}

/** A link within the chosen scope. */
export function linkTo(
  screen: Screen,
  path: readonly (string | number)[] = [],
  more: Partial<Place> = {},
): string {
  return hashOf({ screen, path: path.map(String), search: "", only: "", scope: scope.value, ...more });
}

let writing: ReturnType<typeof setTimeout> | undefined;

/** Changes the place without a step for the back button. Safari allows only ten such changes of the address a second. */
export function refine(change: Partial<Place>): void {
  place.value = { ...place.value, ...change };
  clearTimeout(writing);
  writing = setTimeout(() => history.replaceState(null, "", hashOf(place.value)), change.search ? 120 : 0);
}
