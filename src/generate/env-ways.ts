// The ways in which variables could give a part of a tree, and the variables for one way of each.

import { fail } from "../data/errors";
import { asJson, type Data, own, put } from "../data/values";
import { describe } from "../schema/describe";
import { isSchema } from "../schema/shape";
import type { EnvOptions } from "../sources/variables/env";
import { camelCase, constantCase, variableOf } from "../sources/variables/names";
import type { Field } from "../store/source";
import type { Part } from "./env-values";

/** How `toEnv` names variables, which is as for `env`. */
export interface ToEnvOptions extends Pick<EnvOptions, "prefix" | "separator"> {}

/** A variable that holds a part: as its text, or with `keys` at that path in its JSON. */
type Use = { readonly name: string } & ({ readonly text: string } | { readonly keys: readonly string[] });

export interface Choice extends Part {
  /** The first is the one being tried. A way without any use leaves the part out. */
  readonly ways: (readonly Use[])[];
}

export function hasType(shape: unknown): boolean {
  if (!isSchema(shape)) return shape !== undefined;
  const { kind, converts } = describe(shape);
  return converts || (kind !== "unknown" && kind !== "any");
}

/** `undefined` if no environment can hold it. Inside JSON, a NUL or half a surrogate pair is escaped. */
export function textFor(value: unknown): string | undefined {
  const json = typeof value === "number" ? String(value) : asJson(value);
  if (typeof json !== "string") return JSON.stringify(json);
  return /[\0\p{Cs}]/u.test(json) ? undefined : json;
}

/** Its own variable comes first, then the JSON of each key around it, and at last none, which suits a default. */
export function waysFor({ field, around, value }: Part, { prefix, separator }: ToEnvOptions): Use[][] {
  // A key that only data names is read back in camel case, so `eu-west` has no variable.
  const survives = ({ status, path }: Field): boolean =>
    status === "declared" || path.slice(-1).every((key) => key && camelCase(constantCase(key)) === key);
  const namesAt = (key: Field, index: number): string[] => {
    const outer = around.slice(index);
    if (![key, ...outer].every(survives)) return [];
    // Beneath a key that has no type, only `__` says where a key ends.
    const gaps = outer.every((each) => each === key || hasType(each.shape)) ? ["_", "__"] : ["__"];
    return [...new Set(gaps.map((gap) => variableOf(key, prefix, separator ?? gap)))];
  };
  const text = textFor(value);
  const alone = text === undefined ? [] : namesAt(field, 0).map((name): Use[] => [{ name, text }]);
  const inJson = (asJson(value) === undefined ? [] : around).flatMap((key, index) =>
    namesAt(key, index).map((name): Use[] => [{ name, keys: field.path.slice(key.path.length) }]),
  );
  // Text that has no type takes that of the value beneath it, unless that is null.
  const both =
    hasType(field.shape) || value === null
      ? []
      : alone.flatMap((uses) => inJson.map((json) => [...uses, ...json]));
  // To most programs, null is a variable that is not set.
  return [...(value === null ? [[]] : []), ...alone, ...both, ...inJson, []];
}

/** Without a schema, only `__` says where a key ends. */
export function untypedWay(part: Part, { prefix, separator = "__" }: ToEnvOptions): Use[] {
  const { field, value } = part;
  if (value === undefined || value === null || field.kind === "category") return [];
  const text = textFor(value) ?? fail("unstorable", NO_TEXT, field.path);
  return [{ name: variableOf(field, prefix, separator), text }];
}

export const NO_TEXT = "no variable can hold this value, since it has a NUL in it or is not JSON data";

/** Of two parts that want one name, a declared one gets it. The other then fails to read back. */
export function variablesFor(choices: readonly Choice[]): Record<string, string> {
  const variables = new Map<string, string | Data>();
  for (const { field, around, value, ways } of choices) {
    for (const use of ways[0] ?? []) {
      const held = variables.get(use.name);
      if ("text" in use) {
        const isDeclared = [field, ...around].every(({ status }) => status === "declared");
        if (held === undefined || (isDeclared && !field.env)) variables.set(use.name, use.text);
      } else if (typeof held !== "string") variables.set(use.name, withValue(held, use.keys, asJson(value)));
    }
  }
  return Object.fromEntries(
    Array.from(variables, ([name, held]) => [name, typeof held === "string" ? held : JSON.stringify(held)]),
  );
}

function withValue(
  data: Data | undefined = {},
  [key = "", ...inner]: readonly string[],
  value: unknown,
): Data {
  put(data, key, inner.length ? withValue(own(data, key) as Data | undefined, inner, value) : value);
  return data;
}
