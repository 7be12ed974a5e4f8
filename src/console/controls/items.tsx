import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { formatPath } from "../../data/path";
import { Button } from "../parts/button";
import type { Editing } from "./field";

interface ItemsProps<Item> extends Editing<readonly Item[]> {
  /** The buttons that add one, by their text. */
  readonly adding: Readonly<Record<string, () => Item>>;
  readonly isOrdered?: boolean;
  /** Whether its items may become these by a move, an addition or a removal. */
  readonly allows?: (items: readonly unknown[]) => boolean;
  readonly look?: string;
  /** For a screen reader, if an item's path is not its name. */
  readonly noun?: string;
  readonly children: (item: Editing<Item>, index: number) => ComponentChildren;
}

/** A list whose items are added, moved and removed. The focus follows each of those. */
export function Items<Item>(props: ItemsProps<Item>): JSX.Element {
  const { path, value: items, onChange, adding, isOrdered, allows, look = "", noun, children } = props;
  const [whole, toFocus] = [useRef<HTMLDivElement>(null), useRef<string>(undefined)];
  useLayoutEffect(() => {
    if (toFocus.current) whole.current?.querySelector<HTMLElement>(toFocus.current)?.focus();
    toFocus.current = undefined;
  });
  const change = (next: readonly Item[], focused: string): void => {
    toFocus.current = `:scope > ${focused}`;
    onChange(next);
  };
  const nth = (index: number): string => `ol > li:nth-child(${index + 1})`;
  const nameOf = (index: number): string => (noun ? `${noun} ${index + 1}` : formatPath([...path, index]));
  const mover = (from: number, to: number, icon: "up" | "down"): JSX.Element => {
    const moved = (): Item[] => items.toSpliced(from, 1).toSpliced(to, 0, items[from] as Item);
    const focused = `${nth(to)} > .tools > :nth-child(${icon === "up" ? 1 : 2})`;
    const isIdle = to < 0 || to >= items.length || allows?.(moved()) === false;
    return (
      <Button
        look="quiet"
        icon={icon}
        about={`Move ${nameOf(from)} ${icon}`}
        isIdle={isIdle}
        onClick={() => change(moved(), focused)}
      />
    );
  };
  return (
    <div ref={whole} class={`items ${look}`}>
      <ol>
        {items.map((value, index) => (
          <li key={index}>
            <div class="item">
              {children(
                { path: [...path, index], value, onChange: (item) => onChange(items.with(index, item)) },
                index,
              )}
            </div>
            <div class="tools">
              {isOrdered && mover(index, index - 1, "up")}
              {isOrdered && mover(index, index + 1, "down")}
              <Button
                look="quiet"
                icon="cross"
                about={`Remove ${nameOf(index)}`}
                isIdle={allows?.(items.toSpliced(index, 1)) === false}
                onClick={() => change(items.toSpliced(index, 1), ".adding button")}
              />
            </div>
          </li>
        ))}
      </ol>
      <div class="adding">
        {Object.entries(adding).map(([text, make]) => (
          <Button
            key={text}
            look="link"
            icon="plus"
            about={`to ${formatPath(path)}`}
            isIdle={allows?.(items) === false}
            onClick={() => change([...items, make()], `${nth(items.length)} :is(input, select, textarea)`)}
          >
            {text}
          </Button>
        ))}
      </div>
    </div>
  );
}
