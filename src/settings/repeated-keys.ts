// A key that a file has twice, as after a merge or a paste, makes it unreadable. Nothing says which of the two was meant,
// so both go, and all else stays as it was typed.

import { plain } from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { type Data, isPlain } from "../data/values";
import { RepeatedKey } from "../formats/format";
import type { Layers } from "../store/source";

/** Each costs a parse. */
const MOST_REPEATS = 100;

/** No parser takes the text as it is, so each repeat gets a name of its own, and the editor then removes it. */
const RENAMED = /^conftree_repeat_\d+_/;

function renamed(text: string, offset: number, count: number): string {
  const start = /["']/.test(text[offset] ?? "") ? offset + 1 : offset;
  return `${text.slice(0, start)}conftree_repeat_${count}_${text.slice(start)}`;
}

/** Removes each renamed key and its twin, and returns their paths. */
function dropTwins(data: unknown, path: DataPath): string[] {
  if (Array.isArray(data)) return data.flatMap((item, index) => dropTwins(item, [...path, index]));
  if (!isPlain(data)) return [];
  const repeats = Object.keys(data).filter((key) => RENAMED.test(key));
  const names = new Set(repeats.map((key) => key.replace(RENAMED, "")));
  for (const key of [...repeats, ...names]) delete data[key];
  return [
    ...Array.from(names, (name) => formatPath([...path, name])),
    ...Object.entries(data).flatMap(([name, part]) => dropTwins(part, [...path, name])),
  ];
}

/** The text without the keys that it repeats, and their paths. `undefined` if anything else is wrong with it. */
export function withoutRepeatedKeys(
  read: () => string,
  parse: (text: string) => Layers,
  edit: (text: string, data: Data) => string,
): { text: string; dropped: string[] } | undefined {
  let text: string | undefined;
  for (let count = 0; count <= MOST_REPEATS; count++) {
    try {
      text ??= read();
      const [data] = parse(text).map(plain);
      const dropped = dropTwins(data, []);
      // Without its version, the data would be migrated a second time.
      if (!isPlain(data) || dropped.includes(formatPath(["$version"]))) return undefined;
      return { text: edit(text, data), dropped };
    } catch (error) {
      if (!(error instanceof RepeatedKey) || text === undefined) return undefined;
      text = renamed(text, error.offset, count);
    }
  }
  return undefined;
}
