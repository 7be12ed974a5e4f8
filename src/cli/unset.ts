import { existsSync } from "node:fs";
import { formersAt } from "../change/former";
import { LayerDraft } from "../change/layer";
import { planWrites } from "../change/plan";
import { fail } from "../data/errors";
import { formatPath, type Path } from "../data/path";
import { formats } from "../formats/formats";
import type { Planner } from "./change";
import { unsetVariables } from "./change-dotenv";
import { changeData, changeFile } from "./change-file";
import { changeStore, conclude, savedAs } from "./change-store";
import type { Job } from "./load";
import { KnownPaths } from "./meant";
import { pathFrom } from "./value-text";

/** It refuses a path that `holder` lacks, since that may be a slip. */
function removal(job: Job, given: Path, holder: string): Planner {
  return (target, stored) => {
    const known = new KnownPaths(job, stored);
    const path = known.resolved(given);
    const draft = new LayerDraft(stored[0], target);
    const isUnderOldName =
      target.keepsFormer && formersAt(draft.top, draft.layer, path).some(({ isOwn }) => isOwn);
    if (draft.at(path) || isUnderOldName) return planWrites(target, stored, [{ kind: "replace", path }]);
    const hint = stored.length ? known.suggestion(path) : "";
    return fail("not_found", `is not set in ${holder}${hint}`, path);
  };
}

/** Removes a value or a section, if what results is valid. */
export async function unset(job: Job): Promise<void> {
  const [dotted = "", ...files] = job.operands;
  const [path, { storage }] = [pathFrom(dotted), job];
  if (storage) {
    const outcome = await changeStore(job, storage, files, () => [], removal(job, path, "the store"));
    await conclude(job, outcome, `removed ${formatPath(path)}, ${savedAs(storage, outcome)}`);
    return;
  }
  const [name = ""] = files;
  if (!existsSync(name)) fail("io", "the file does not exist", [], { source: "file", name });
  await changeFile(job, name, (file, text) =>
    file.format === formats.env
      ? unsetVariables(file, text, path)
      : changeData(file, text, removal(job, path, name)),
  );
}
