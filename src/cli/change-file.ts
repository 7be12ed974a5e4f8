// A file as the target of a change. Its new text is worked out in full before it is saved, and for a dry run too.

import { nestedFor } from "../change/key";
import { LayerDraft } from "../change/layer";
import { planWrites } from "../change/plan";
import type { Review } from "../change/review";
import { fail } from "../data/errors";
import type { Located } from "../data/located";
import { editors } from "../formats/edit/editors";
import type { Format } from "../formats/format";
import { formatFor, formats } from "../formats/formats";
import { editing, TextFile } from "../settings/text-file";
import { refuseEncrypted } from "../sources/files/ciphertext";
import { loadFile, refOf } from "../sources/files/file";
import type { SourceContext } from "../store/source";
import { run } from "../store/steps";
import { changeYaml } from "./anchors";
import { accepted, contentFor, type Planner, type Shown, targetFor, tell, withWarnings } from "./change";
import { bareContext, fileOptions, type Job } from "./load";

/** The file that a command edits. */
export interface EditedFile {
  readonly job: Job;
  readonly name: string;
  readonly format: Format;
  readonly context: SourceContext;
  parse(text: string): Located | undefined;
}

/** A file's new text, and what it would mean. */
export interface TextChange extends Review, Shown {
  readonly text: string;
}

/** Saves the text that `change` gives, unless it is refused or a dry run, and prints the outcome. */
export async function changeFile(
  job: Job,
  name: string,
  change: (file: EditedFile, text: string) => TextChange,
): Promise<void> {
  const [ref, { format: given, encoding }] = [refOf(name), fileOptions(job)];
  const format = formatFor(name, given);
  const origin = { source: "file", name };
  if (!format.editor && format !== formats.env)
    fail("usage", "only JSON, JSONC, YAML, TOML and .env files can be written", [], origin);
  const parse = (text: string): Located | undefined =>
    format.parse(text, { ...origin, path: ref.path, text, takesTags: true });
  const edited: EditedFile = { job, name, format, context: await bareContext(job), parse };
  const file = new TextFile(ref, encoding, parse);
  const found = file.read();
  refuseEncrypted(found ?? "", origin, format === formats.env);
  const made =
    found === undefined
      ? ({ code: "io", path: [], message: "the file did not exist, and was made", origin } as const)
      : undefined;
  let outcome: TextChange | undefined;
  const edit = (text: string): TextChange => {
    const next = accepted(job, withWarnings(change(edited, text), made));
    outcome = { ...next, changesText: next.text !== text };
    return outcome;
  };
  if (job.options["dry-run"]) edit(found ?? "");
  else await run(file.change(edit));
  tell(job, outcome as TextChange);
}

/** It is the file as it loads that is judged, with its variables filled in and above those that it extends. */
export function changeData(file: EditedFile, text: string, plan: Planner): TextChange {
  const { job, name, format, context } = file;
  const layers = loadFile(refOf(name), { ...fileOptions(job), optional: true }, context);
  const target = targetFor(job, layers.slice(0, -1));
  const before = layers.slice(-1).map((layer) => nestedFor(target, layer));
  const planned = plan(target, before);
  if (planned.issues.length) return { ...planned, text };
  const stored = file.parse(text);
  const draft = new LayerDraft(stored, targetFor(job, []));
  for (const write of planned.writes) draft.apply(write);
  const content = contentFor(draft, stored, planned);
  const [data, layer] = [content.data, content.typed ?? content.layer];
  return editing({ source: "file", name }, () =>
    format.editor === "yaml"
      ? changeYaml(file, { text, data, layer }, planned, (writes) => planWrites(target, before, writes))
      : { ...planned, text: editors[format.editor as keyof typeof editors].edit(text, data, layer) },
  );
}
