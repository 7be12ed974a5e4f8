// A draft's write as the keys that it has changed, since each of them may belong to another scope.

import type { Write } from "../../change/write";
import type { DataPath } from "../../data/path";
import { type Data, equal, isPlain, itemsAfter, own, put } from "../../data/values";
import { describe } from "../../schema/describe";
import { schemaAt } from "../../schema/members";

/** For a list that has only been appended to, `value` has the new items, and `whole` all of them. */
export type Part = Write & { readonly whole?: unknown };

/** One `set` for each changed key. Any other write is its only part. */
export function partsOf(write: Write, shape: unknown): Part[] {
  const changed = (path: DataPath, before: unknown, value: unknown): Part[] => {
    if (equal(before, value)) return [];
    const schema = schemaAt(shape, path);
    const added = schema && describe(schema).marks.append ? itemsAfter(before, value) : undefined;
    if (added) return [{ kind: "set", path, value: added, whole: value }];
    // The keys of a tagged union's options must not mix.
    const isWhole = !isPlain(before) || !isPlain(value) || (schema && describe(schema).discriminator);
    if (isWhole) return [{ kind: "set", path, value }];
    return Object.keys({ ...before, ...value }).flatMap((name) =>
      changed([...path, name], own(before, name), own(value, name)),
    );
  };
  return write.kind === "draft" ? changed(write.path, write.view?.before, write.value) : [write];
}

/** The same draft, had it changed only some of its parts. */
export function withParts({ path, entry, view }: Write, parts: readonly Part[]): Write {
  const before = view?.before;
  const value = parts.reduce(
    (data, part) => withPart(data, part.path.slice(path.length), part.whole ?? part.value),
    before,
  );
  return { kind: "draft", path, entry, value, view: { before, after: value, value: undefined } };
}

function withPart(data: unknown, [name, ...rest]: DataPath, value: unknown): unknown {
  if (name === undefined) return value;
  const copy = { ...(data as Data) };
  const part = withPart(own(data, name), rest, value);
  if (part === undefined) delete copy[name];
  else put(copy, String(name), part);
  return copy;
}
