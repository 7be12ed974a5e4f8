// Windows ignores the case of a variable's name. `process.env` does so too, but a copy of it does not,
// nor does a worker's, so every variable is found through this file.

import { own } from "../../data/values";
import type { SourceContext } from "../../store/source";
import type { Lookup, Variables } from "./interpolate";
import { namesOf } from "./names";
import type { Variable } from "./variable-keys";

function ignoresCase(): boolean {
  return globalThis.process?.platform === "win32";
}

/** Two names mean one variable if their keys are equal. */
export function keyOf(name: string): string {
  return ignoresCase() ? name.toUpperCase() : name;
}

/** Where an object holds several spellings of one name, the one that is asked for wins. */
export function lookupIn(variables: Variables): Lookup {
  const exactly = (name: string): string | undefined => own(variables, name) as string | undefined;
  if (!ignoresCase()) return exactly;
  const byKey = new Map(Object.entries(variables).map(([name, value]) => [keyOf(name), value]));
  return (name) => (Object.hasOwn(variables, name) ? exactly(name) : byKey.get(keyOf(name)));
}

/** The names that the schema knows, by their key. Several may differ only in case. */
function knownNames(context: SourceContext, prefix: string | undefined): Map<string, string[]> {
  const byKey = new Map<string, string[]>();
  for (const name of context.fields().flatMap((field) => namesOf(field, prefix))) {
    for (const known of [name, `${name}_FILE`])
      byKey.set(keyOf(known), [...(byKey.get(keyOf(known)) ?? []), known]);
  }
  return byKey;
}

/** The variables under the names that the schema knows them by. Their origins still show what was typed. */
export function respelled(
  variables: ReadonlyMap<string, Variable>,
  prefix: string | undefined,
  context: SourceContext,
): ReadonlyMap<string, Variable> {
  if (!ignoresCase()) return variables;
  const known = knownNames(context, prefix);
  const result = new Map<string, Variable>();
  for (const [typed, variable] of variables) {
    // Without a prefix, an unknown name may become a key just as it is.
    const names = known.get(keyOf(typed)) ?? [prefix ? keyOf(typed) : typed];
    for (const name of names) result.set(name, variables.get(name) ?? variable);
  }
  return result;
}
