import { fail } from "../../data/errors";
import { failAt } from "../../data/located";
import { frozenCopy, isPlain, jsonForm } from "../../data/values";
import type { Layers, Source } from "../../store/source";
import { respelled } from "./environment";
import type { Variables } from "./interpolate";
import { variableOf } from "./names";
import type { Variable } from "./variable-keys";
import { layersOf, type ReadFile } from "./variables";

/** How variables are read. */
export interface EnvOptions {
  /** With `"SHOP"`, `db.maxConnections` is `SHOP_DB_MAX_CONNECTIONS`. None by default. */
  readonly prefix?: string | undefined;
  /**
   * The only text that parts the keys in a name. With `"__"`, `database__connection__host` is read as nconf
   * and .NET do. By default both `_` and `__` do.
   */
  readonly separator?: string;
  /** The variables to read, such as a worker's bindings. Those that are not data are passed over. `process.env` by default. */
  readonly from?: Variables | object;
  /** Takes an empty variable as unset, even where the leaf accepts `""`. Off by default. */
  readonly ignoreEmpty?: boolean;
}

/** A binding may be JSON data. One that is a service, such as a database, is no variable. */
function isVariable(binding: unknown): boolean {
  return Object(binding) === binding
    ? Array.isArray(binding) || isPlain(binding)
    : binding !== undefined && binding !== null;
}

function textOfVariable(binding: unknown): string {
  return typeof binding === "object" ? JSON.stringify(jsonForm(frozenCopy(binding))) : String(binding);
}

export function envSource(
  { prefix, separator, from, ignoreEmpty }: EnvOptions,
  readFile: ReadFile,
): Source<Layers> {
  if (separator === "") fail("usage", "a separator cannot be empty");
  return {
    name: "the environment",
    naming: { prefix, separator },
    hint: (field) => (field.barsVariables ? undefined : `as ${variableOf(field, prefix, separator)}`),
    load(context) {
      const given =
        from ?? globalThis.process?.env ?? fail("usage", "there is no process.env here; give env({ from })");
      const variables = new Map<string, Variable>();
      for (const [name, binding] of Object.entries(given)) {
        if (!isVariable(binding) || (ignoreEmpty && binding === "")) continue;
        const place = { source: "env", name };
        variables.set(name, {
          origin: () => place,
          read: () => ({ kind: "text", value: textOfVariable(binding), place }),
        });
      }
      return layersOf(respelled(variables, prefix, context), { prefix, separator }, context, readFile);
    },
  };
}

/** Environment variables or a worker's bindings, named after the schema's keys. It needs nothing of Node. */
export function env(options: EnvOptions = {}): Source<Layers> {
  return envSource(options, (_, place) =>
    failAt(place, undefined, 'names a file, which only the env of "conftree/node" can read', "usage"),
  );
}
