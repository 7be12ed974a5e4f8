import { quote } from "./path";

/** What is left of a key without its letter case, `-`, `_` and spaces. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, "");
}

/** Edit distance, counting a swap of neighbours as one edit. It gives up at `limit`. */
function distance(a: string, b: string, limit: number): number {
  let older: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const swapped = a[i] === b[j - 1] && a[i - 1] === b[j] ? older[j - 1] : undefined;
      const cheapest = Math.min(row[j] as number, last[j + 1] as number, swapped ?? Infinity);
      row.push(Math.min(cheapest + 1, (last[j] as number) + (a[i] === b[j] ? 0 : 1)));
    }
    if (row.every((edits) => edits >= limit)) return limit;
    [older, last] = [last, row];
  }
  return last[b.length] as number;
}

/** `; did you mean "password"?` for a near miss, and otherwise nothing. A shared `lead` does not count. */
export function suggestion(name: string, known: Iterable<string>, lead = ""): string {
  const typed = fold(name);
  let best = "";
  let limit = Math.min(3, Math.ceil(typed.length / 4), typed.length - 1) + 1;
  for (const full of known) {
    const candidate = full.startsWith(lead) ? full.slice(lead.length) : full;
    const folded = fold(candidate);
    const edits = Math.abs(folded.length - typed.length) < limit ? distance(typed, folded, limit) : limit;
    if (edits < limit) [best, limit] = [`; did you mean ${quote(full)}?`, edits];
  }
  return best;
}
