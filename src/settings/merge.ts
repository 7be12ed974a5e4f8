import { type Data, equal, isPlain, own, put } from "../tree/data";

/** Whether `whole` is `part` with, at most, further keys. */
function covers(whole: unknown, part: unknown): boolean {
  return isPlain(whole) && isPlain(part)
    ? Object.keys(part).every((key) => covers(own(whole, key), part[key]))
    : equal(whole, part);
}

/**
 * Makes the change from `seen` to `ours` in what is `stored`. So inside one leaf's object, the keys
 * of another process or of a newer release stay.
 */
export function mergeThreeWays(seen: unknown, ours: unknown, stored: unknown): unknown {
  if (equal(seen, stored)) return ours;
  if (Array.isArray(seen) && Array.isArray(ours) && Array.isArray(stored)) {
    // A list is replaced as a whole, but an item that nobody else changed keeps its unknown keys.
    return ours.map((item, index) => {
      const moved =
        !isPlain(item) || equal(seen[index], item) ? -1 : seen.findIndex((old) => equal(old, item));
      const was = moved < 0 && (seen.length === ours.length || equal(seen[index], item)) ? index : moved;
      return covers(stored[was], seen[was]) ? mergeThreeWays(seen[was], item, stored[was]) : item;
    });
  }
  if (!isPlain(seen) || !isPlain(ours) || !isPlain(stored)) return ours;
  const merged: Data = { ...stored };
  for (const key of new Set([...Object.keys(seen), ...Object.keys(ours)])) {
    const [before, after] = [own(seen, key), own(ours, key)];
    if (after === undefined) delete merged[key];
    else if (!equal(before, after)) put(merged, key, mergeThreeWays(before, after, own(stored, key)));
  }
  return merged;
}
