// A screen's search, its filters, and its "Show more". The first two are part of the address.

import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { place, refine } from "../state/place";
import { Button } from "./button";
import { Icon } from "./icon";

const PAGE = 30;

/** How many to show. It starts again when `list` changes. */
export function useLimit(list: string): [number, () => void] {
  const [more, setMore] = useState({ list, limit: PAGE });
  const limit = more.list === list ? more.limit : PAGE;
  return [limit, () => setMore({ list, limit: limit + 3 * PAGE })];
}

export function ShowMore({ onClick }: { onClick: () => void }): JSX.Element {
  return (
    <p class="more">
      <Button onClick={onClick}>Show more</Button>
    </p>
  );
}

/** Whether a text has every word of the search. */
export function fitsSearch(text: string): boolean {
  const lower = text.toLowerCase();
  return place.value.search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => lower.includes(word));
}

interface FiltersProps {
  readonly label: string;
  /** By the word that each has in the address. */
  readonly only?: Readonly<Record<string, string>>;
  /** Whether a search leaves the place, and looks everywhere. */
  readonly isEverywhere?: boolean;
}

export function Filters({ label, only = {}, isEverywhere }: FiltersProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const focusOnSlash = (event: KeyboardEvent): void => {
      if (event.key !== "/" || (event.target as Element).closest("input, textarea, select, dialog")) return;
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener("keydown", focusOnSlash);
    return () => removeEventListener("keydown", focusOnSlash);
  }, []);
  const search = (text: string): void =>
    refine({ search: text, ...(isEverywhere && !place.value.search && { path: [] }) });
  return (
    <div class="filters">
      <span class="search">
        <Icon name="search" />
        <input
          ref={input}
          type="search"
          aria-label={label}
          aria-keyshortcuts="/"
          placeholder={label}
          maxLength={1000}
          value={place.value.search}
          onInput={({ currentTarget }) => search(currentTarget.value)}
        />
      </span>
      {Object.entries(only).map(([word, text]) => (
        <label key={word} class="inline">
          <input
            type="checkbox"
            checked={place.value.only === word}
            onChange={({ currentTarget }) => refine({ only: currentTarget.checked ? word : "" })}
          />
          {text}
        </label>
      ))}
    </div>
  );
}
