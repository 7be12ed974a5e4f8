// Each part of a tree has some ways to be given, the plainest first. One that does not read back moves on to its next.

import { ConfigError, fail, type Issue } from "../data/errors";
import { type DataPath, formatPath, startsWith } from "../data/path";
import { describe } from "../schema/describe";
import { memberOf } from "../schema/members";
import { shapeOf } from "../schema/section";
import { variableOf } from "../sources/variables/names";
import type { Field } from "../store/source";
import type { CategoryNode } from "../tree/category";
import { sectionFor } from "../tree/state";
import { type Misreading, misreadings, toBlame } from "./env-read-back";
import { type Part, partsOfTree } from "./env-values";
import {
  type Choice,
  hasType,
  NO_TEXT,
  type ToEnvOptions,
  textFor,
  untypedWay,
  variablesFor,
  waysFor,
} from "./env-ways";

/**
 * A store's values as variables for another program, with its defaults and its real secrets. `env` reads them back
 * as the same values, wherever the schema gives a type. Keys with `env: false` are left out, and so is a null
 * that no text spells. A section gives its own keys, by their full names.
 * Throws a `ConfigError` for a value that no variable can hold.
 */
export function toEnv<S>(config: CategoryNode<S>, options: ToEnvOptions = {}): Record<string, string> {
  if (config?.kind !== "category") fail("usage", "toEnv takes a store or a section of one, not its values");
  const root = config.root as CategoryNode;
  const section = config.path;
  const isTyped = ([top = ""]: DataPath): boolean => hasType(memberOf(shapeOf(sectionFor(root)), top));
  const isWanted = ({ field }: Part): boolean => startsWith(field.path, section) && !field.barsVariables;
  const parts = partsOfTree(root);
  const unwanted = parts.filter((part) => !isWanted(part));
  const others = unwanted.filter(({ isSet, value }) => isSet && value !== undefined);
  const ignored = new Set(unwanted.map(({ field }) => formatPath(field.path)));
  const choices = parts.filter(isWanted).map((part): Choice => {
    return { ...part, ways: isTyped(part.field.path) ? waysFor(part, options) : [untypedWay(part, options)] };
  });
  refuseRivals(choices.filter(({ field }) => !isTyped(field.path)));
  if (!choices.some(({ field }) => isTyped(field.path))) return variablesFor(choices);
  const counts = ({ path, origin }: Misreading): boolean =>
    origin !== undefined || !path.length || (isTyped(path) && !ignored.has(formatPath(path)));
  for (;;) {
    const from = variablesFor(choices);
    const misread = toBlame(misreadings(root, { ...options, from }, others).filter(counts), choices);
    if (!misread.length) return from;
    // The last way leaves a part out. That waits for the others, since one of them may be what spoils it.
    const kept = misread.some(({ ways }) => ways.length > 2) ? 2 : 1;
    const open = misread.filter(({ ways }) => ways.length > kept);
    if (!open.length) throw new ConfigError(misread.map((part) => refusal(part, choices, options)));
    for (const choice of open) {
      choice.ways.shift();
      if (choice.ways.length === 1 && mayStayUnset(choice, choices))
        ignored.add(formatPath(choice.field.path));
    }
  }
}

/** A null that no text spells is unset to other programs, and `env` puts no other value in its place. */
function mayStayUnset({ field, value }: Part, all: readonly Part[]): boolean {
  const { preset, fallback } = describe(field.schema);
  return value === null && !preset && !fallback && !sharerOf(field, all);
}

function sharerOf(field: Field, all: readonly Part[]): Field | undefined {
  return field.env
    ? all.find((other) => other.field !== field && other.field.env === field.env)?.field
    : undefined;
}

function refuseRivals(choices: readonly Choice[]): void {
  const owners = new Map<string, DataPath>();
  for (const { field, ways } of choices) {
    for (const { name } of ways.flat()) {
      const rival = owners.get(name);
      if (rival)
        fail("unstorable", `${name} would also be ${formatPath(rival)}; rename one of them`, field.path);
      owners.set(name, field.path);
    }
  }
}

function refusal({ field, value }: Part, all: readonly Part[], { prefix, separator }: ToEnvOptions): Issue {
  const name = variableOf(field, prefix, separator);
  const sharer = sharerOf(field, all);
  const issue = (message: string): Issue => ({ code: "unstorable", path: field.path, message });
  if (sharer)
    return issue(
      `shares ${name} with ${formatPath(sharer.path)}, which has another value; give both the same`,
    );
  if (value !== undefined && textFor(value) === undefined) return issue(NO_TEXT);
  return issue(
    `${name} would not be read back as this value; change the value or its schema, or give it env: false`,
  );
}
