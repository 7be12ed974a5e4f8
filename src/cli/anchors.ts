// A change at a YAML anchor. Its uses keep their values and are named, or with `--all-uses` change too.

import { nestedFor } from "../change/key";
import { spelledIn } from "../change/part";
import type { Planned } from "../change/plan";
import type { Write } from "../change/write";
import type { Issue } from "../data/errors";
import { distinct } from "../data/errors";
import { type Located, locate, plain } from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { type Data, isPlain, valueAt } from "../data/values";
import { differences, editYaml, editYamlWithUses, type WritesOut } from "../formats/edit/yaml-uses";
import { withWarnings } from "./change";
import type { EditedFile, TextChange } from "./change-file";

const MOST_NAMED = 20;

function listed(paths: readonly DataPath[]): string {
  const names = [...new Set(paths.map(formatPath))];
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).join(", ") + more;
}

/** The outcome of an edit. `lost` has the places whose alias or `<<` it had to write out. */
function tried(edit: (writesOut: WritesOut) => string): { text: string; lost: DataPath[] } {
  const lost: DataPath[] = [];
  return { text: edit((paths) => void lost.push(...paths)), lost };
}

function dataIn({ parse }: EditedFile, text: string): Data {
  const root = parse(text);
  return root ? (plain(root) as Data) : {};
}

/** `unset` drops a section that it empties. One that has uses must stay, so this is the data with only the key gone. */
function withSectionKept(file: EditedFile, text: string, [write]: readonly Write[]): Data | undefined {
  if (!write || write.value !== undefined) return undefined;
  const path = spelledIn(file.parse(text), file.job.schema, write.path);
  const data = dataIn(file, text);
  const section = valueAt(data, path.slice(0, -1));
  if (!isPlain(section) || Object.keys(section).length !== 1) return undefined;
  delete section[path.at(-1) as string];
  return data;
}

export function changeYaml(
  file: EditedFile,
  { text, data: given, layer }: { text: string; data: Data; layer: Located },
  planned: Planned,
  replan: (writes: readonly Write[]) => Planned,
): TextChange {
  const warning = (message: string): Issue => ({
    code: "misleading",
    path: planned.writes[0]?.path ?? [],
    message,
    origin: { source: "file", name: file.name },
  });
  const lossOf = (lost: readonly DataPath[]): Issue | undefined =>
    lost.length
      ? warning(`saved, with values written out in place of the alias or << at ${listed(lost)}`)
      : undefined;
  const shareWith = (data: Data) => ({ data, ...tried((note) => editYamlWithUses(text, data, layer, note)) });

  let shared = shareWith(given);
  const kept = shared.lost.length ? withSectionKept(file, text, planned.writes) : undefined;
  if (kept) shared = shareWith(kept);
  // The uses become writes, whose paths are nested.
  const { around } = planned.draft.top;
  const asNested = (data: Data): unknown => plain(nestedFor(around, locate(data, around.place)));
  const result = asNested(dataIn(file, shared.text));
  const uses = differences(asNested(shared.data), result);
  if (!uses.length) return { ...withWarnings(planned, lossOf(shared.lost)), text: shared.text };
  if (!file.job.options["all-uses"]) {
    const pinned = tried((note) => editYaml(text, shared.data, layer, note));
    const message = `saved, but not for what uses it by an anchor: ${listed(uses)}; those keep their values, written out. To change them too, give --all-uses`;
    return { ...withWarnings(planned, warning(message), lossOf(pinned.lost)), text: pinned.text };
  }
  const all = replan([
    ...planned.writes,
    ...uses.map((path): Write => ({ kind: "replace", path, value: valueAt(result, path) })),
  ]);
  const warnings = distinct([...planned.warnings, ...all.warnings]);
  const typed = file.parse(shared.text);
  return {
    ...withWarnings({ ...all, warnings }, lossOf(shared.lost)),
    text: shared.text,
    typed: typed && nestedFor(around, typed),
  };
}
