// Whether a message that a user's code wrote gives a secret away.
import { isPlain } from "./values";

/** A shorter run of letters is too likely to be shared by chance, unless it is a whole word of both. */
const SHORTEST_PART = 4;

function textsIn(value: unknown): string[] {
  if (value instanceof Set || value instanceof Map) return textsIn([...value]);
  if (Array.isArray(value) || isPlain(value)) return Object.values(value).flatMap(textsIn);
  const text = value === undefined || value === null ? "" : String(value).trim();
  return text ? [text] : [];
}

export function wordsIn(text: string): string[] {
  return text.match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** The text as it is, and as a URL's parser would give it. */
function formsOf(text: string): string[] {
  try {
    return [text, decodeURIComponent(text)];
  } catch {
    return [text];
  }
}

/** Whether a message holds a value, or one of a collection's values, in full. */
export function quotes(message: string, value: unknown): boolean {
  return textsIn(value).some(
    (text) => message.includes(text) || message.includes(JSON.stringify(text).slice(1, -1)),
  );
}

/** Whether a message holds even a piece of a value, such as a URL's password or a card's last digits. */
export function quotesPart(message: string, value: unknown): boolean {
  const said = message.toLowerCase();
  const saidWords = new Set(wordsIn(said));
  const longWords = [...saidWords].filter((word) => word.length >= SHORTEST_PART);
  const isSaid = (word: string): boolean =>
    saidWords.has(word) || (word.length >= SHORTEST_PART && said.includes(word));
  return textsIn(value)
    .flatMap((text) => formsOf(text.toLowerCase()))
    .some((text) => wordsIn(text).some(isSaid) || longWords.some((word) => text.includes(word)));
}
