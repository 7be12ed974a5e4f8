import type { FormItem } from "conftree";

/** Text with a capital first letter. */
export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `textSize` is "Text size". */
export function titleOf(name = ""): string {
  return capitalize(name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`));
}

/** Whether an item has every word of the query in its title, description or section's title. */
export function matches({ path, description }: FormItem, query: string): boolean {
  const text = [...path.map(titleOf), description].join(" ").toLowerCase();
  const words = query.toLowerCase().split(/\s+/);
  return words.every((word) => text.includes(word));
}
