import { fail } from "../data/errors";
import type { Layers, Source } from "../store/source";
import { respelled } from "./environment";
import type { Variables } from "./interpolate";
import { variableOf } from "./names";
import type { Variable } from "./variable-keys";
import { layersOf } from "./variables";

/** How variables are read. */
export interface EnvOptions {
  /** With `"SHOP"`, `db.maxConnections` is `SHOP_DB_MAX_CONNECTIONS`. */
  readonly prefix?: string | undefined;
  /** What alone parts the keys in a name. With `"__"`, `database__connection__host` is read as nconf and .NET do. */
  readonly separator?: string;
  /** Read in place of `process.env`. */
  readonly from?: Variables;
  /** Takes an empty variable as unset, even where the leaf accepts `""`. */
  readonly ignoreEmpty?: boolean;
}

/** Environment variables, named after the schema's keys. `NAME_FILE` names a file that holds the value. */
export function env({ prefix, separator, from, ignoreEmpty }: EnvOptions = {}): Source<Layers> {
  if (separator === "") fail("usage", "a separator cannot be empty");
  return {
    name: "the environment",
    hint: (field) => `as ${variableOf(field, prefix, separator)}`,
    load(context) {
      const variables = new Map<string, Variable>();
      for (const [name, value] of Object.entries(from ?? process.env)) {
        if (value === undefined || (ignoreEmpty && value === "")) continue;
        const place = { source: "env", name };
        variables.set(name, {
          origin: () => place,
          read: () => ({ kind: "text", value: String(value), place }),
        });
      }
      return layersOf(respelled(variables, prefix, context), { prefix, separator }, context);
    },
  };
}
