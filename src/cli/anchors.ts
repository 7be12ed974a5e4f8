// A change at a YAML anchor. Its uses keep their values and are named, or with `--all-uses` change too.

import { type LayerTarget, type Planned, planWrites } from "../change/plan";
import { distinct } from "../change/review";
import type { Write } from "../change/write";
import type { Issue } from "../data/errors";
import { type Located, plain } from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { type Data, valueAt } from "../data/values";
import { differences, editYaml, editYamlWithUses } from "../formats/edit/yaml-uses";
import type { Layers } from "../store/source";
import { withWarnings } from "./change";
import type { EditedFile, TextChange } from "./change-file";

const MOST_NAMED = 20;

function listed(paths: readonly DataPath[]): string {
  const names = [...new Set(paths.map(formatPath))];
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).join(", ") + more;
}

export function changeYaml(
  { job, name, parse }: EditedFile,
  { text, data, layer }: { text: string; data: Data; layer: Located },
  planned: Planned,
  target: LayerTarget,
  before: Layers,
): TextChange {
  const warning = (message: string): Issue => ({
    code: "misleading",
    path: planned.writes[0]?.path ?? [],
    message,
    origin: { source: "file", name },
  });
  const writtenOut: DataPath[] = [];
  const note = (paths: DataPath[]): void => void writtenOut.push(...paths);
  const lostAliases = (): Issue | undefined =>
    writtenOut.length
      ? warning(`saved, with values written out in place of the alias or << at ${listed(writtenOut)}`)
      : undefined;

  const shared = editYamlWithUses(text, data, layer, note);
  const root = parse(shared);
  const result = root ? plain(root) : {};
  const uses = differences(data, result);
  if (!uses.length) return { ...withWarnings(planned, lostAliases()), text: shared };
  if (!job.options["all-uses"]) {
    const message = `saved, but not for what uses it by an anchor: ${listed(uses)}; those keep their values, written out. To change them too, give --all-uses`;
    return { ...withWarnings(planned, warning(message)), text: editYaml(text, data, layer) };
  }
  const writes = uses.map((path): Write => ({ kind: "replace", path, value: valueAt(result, path) }));
  const all = planWrites(target, before, [...planned.writes, ...writes]);
  const warnings = distinct([...planned.warnings, ...all.warnings]);
  return { ...withWarnings({ ...planned, ...all, warnings }, lostAliases()), text: shared };
}
