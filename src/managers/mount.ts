// A manager's content goes in, and layers come out: its nested keys, and above them its names in the style of variables.

import { fail, type Issue } from "../data/errors";
import {
  failAt,
  isCollection,
  type Located,
  type LocatedMap,
  mapChildren,
  nest,
  originOf,
  without,
} from "../data/located";
import { type Path, startsWith } from "../data/path";
import { fold } from "../data/suggest";
import { fromJson } from "../data/text";
import { describe } from "../schema/describe";
import { FieldIndex, namesOf } from "../sources/variables/names";
import type { Variable } from "../sources/variables/variable-keys";
import { layersOf } from "../sources/variables/variables";
import type { Field, Layers, SourceContext } from "../store/source";

/** Where a manager's keys go. */
export interface MountOption {
  /**
   * The path that its keys lie beneath, such as `["db"]`. For a secret that is one value, the path of its
   * key. The root by default.
   */
  readonly at?: readonly string[] | undefined;
}

/** `DB_PASSWORD`, `db-password` or `PGPASSWORD`. */
const VARIABLE = /^(?:[A-Z\d]+|(?=.*[_-])[\w-]+)$/;

/** A manager's strings are text for the schema to read. An empty one is a value, or a lost password would pass for none. */
function asText(node: Located): Located {
  if (isCollection(node)) return mapChildren(node, asText);
  // Only an integer is sure to have been typed as it prints.
  if (Number.isSafeInteger(node.value)) return { ...node, kind: "scalar", text: String(node.value) };
  return typeof node.value === "string" && node.value ? { ...node, kind: "text", value: node.value } : node;
}

/** The context as if the key at a path were the root. */
function beneath(at: Path, home: Field | undefined, context: SourceContext): SourceContext {
  if (!at.length) return context;
  const { members, rest } = home ? describe(home.schema) : {};
  return {
    ...context,
    open: !members || rest !== undefined,
    rest: undefined,
    fields: (own = []) =>
      context
        .fields(own.map((layer) => nest(at, layer)))
        .filter(({ path }) => path.length > at.length && startsWith(path, at))
        .map((field) => ({ ...field, path: field.path.slice(at.length) })),
  };
}

/** The top keys that are names of variables. Where any key will do, only the name of a known key is one. */
function variablesIn({ value }: LocatedMap, context: SourceContext): Map<string, Variable> {
  const fields = context.fields();
  const index = new FieldIndex(fields, (field) => namesOf(field));
  const tops = fields.filter(({ path }) => path.length === 1);
  const variables = new Map<string, Variable>();
  for (const [name, node] of value) {
    if (node.kind === "map" || !VARIABLE.test(name)) continue;
    const isKey = ({ path: [key = ""], status }: Field): boolean =>
      status === "data" ? key === name : fold(key) === fold(name);
    if (tops.some(isKey) || (context.open && !index.find(name).length)) continue;
    const origin = { ...originOf(node), name: `${node.place.name}#${name}` };
    variables.set(name, { origin: () => origin, read: () => node });
  }
  return variables;
}

/** Unlike the environment, a manager holds nothing for other programs, so an unknown name is an unknown key. */
function variableLayers(variables: Map<string, Variable>, context: SourceContext, isStrict: boolean): Layers {
  if (!variables.size) return [];
  const { unknownKeys = "error" } = context.loading?.store.options ?? {};
  const warn = (issue: Issue): void => {
    if (issue.code !== "unknown_key") context.warn(issue);
    else if (unknownKeys === "error" && isStrict && context.refuse) context.refuse(issue);
    else if (unknownKeys !== "ignore") context.warn(issue);
  };
  const naming = { curated: true, isFolder: true, isExclusive: true };
  return layersOf(variables, naming, { ...context, warn }, (_, { name }) => {
    const origin = variables.get(name)?.origin();
    return fail(
      "invalid",
      "names a file, which a secret manager may not; store the value itself",
      [],
      origin,
    );
  });
}

/** The layers of a manager's content. Text that is a JSON object counts as its keys, unless `at` leads to a single value. */
export function mounted(content: Located, at: Path, context: SourceContext, isStrict: boolean): Layers {
  const home = context.fields().findLast(({ path }) => path.length === at.length && startsWith(path, at));
  const isSingle = home?.kind === "value" && describe(home.schema).form === "scalar";
  const json = typeof content.value === "string" && !isSingle ? fromJson(content.value, content) : undefined;
  const data = asText(json?.kind === "map" ? json : content);
  if (data.kind !== "map")
    return at.length
      ? [nest(at, data)]
      : failAt(
          data.place,
          undefined,
          "is no JSON object; give `at` the path of the key that it sets",
          "invalid",
        );
  const inner = beneath(at, home, context);
  const variables = variablesIn(data, inner);
  const layers = [without(data, [...variables.keys()]), ...variableLayers(variables, inner, isStrict)];
  return layers.map((layer) => nest(at, layer));
}
