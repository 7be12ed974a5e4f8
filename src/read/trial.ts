// Reading by one option, on trial. The options of a recursive union all lead to the same data by the same
// schema, so a trial is remembered. Otherwise the work would double at every level.

import type { z } from "zod";
import { isCollection, type Located, plain } from "../data/located";
import type { DataPath } from "../data/path";
import { accepts, type Read, type ReadIssue, type Reading, spoils, type Trial } from "./reading";

/** Reads some layers by an option, and keeps the issues to itself. */
export function attempt(
  read: Read,
  option: z.ZodType,
  layers: readonly Located[],
  path: DataPath,
  reading: Reading,
): Trial {
  const top = layers.at(-1);
  // Nothing lies beneath a single value, so reading one again costs little.
  const trials = isCollection(top) ? reading.trials : undefined;
  // A layer is copied to note its spelling, but its content stays the same object.
  const inputs = [option, reading.whole, reading.exact, ...layers.map(({ value }) => value), ...path];
  const earlier = trials?.get(String(path)) ?? [];
  const known = earlier.find((trial) => areSame(trial.inputs, inputs));
  if (known) return known;
  const issues: ReadIssue[] = [];
  const data = read(option, layers, path, { ...reading, issues });
  const isUsable = data !== undefined && !issues.some(spoils) && accepts(option, plain(data));
  const trial = { inputs, data, issues, isUsable };
  trials?.set(String(path), [...earlier, trial]);
  return trial;
}

function areSame(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}
