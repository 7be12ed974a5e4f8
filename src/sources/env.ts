import type { Layers, Source } from "../store/source";
import { respelled } from "./environment";
import type { Variables } from "./interpolate";
import { variableOf } from "./names";
import { layersOf, type Variable } from "./variables";

/** How variables are read. */
export interface EnvOptions {
  /** With `"SHOP"`, `db.maxConnections` is `SHOP_DB_MAX_CONNECTIONS`. */
  readonly prefix?: string | undefined;
  /** Read in place of `process.env`. */
  readonly from?: Variables;
  /** Takes an empty variable as unset, even where the leaf accepts `""`. */
  readonly ignoreEmpty?: boolean;
}

/** Environment variables, named after the schema's keys. `NAME_FILE` names a file that holds the value. */
export function env({ prefix, from, ignoreEmpty }: EnvOptions = {}): Source<Layers> {
  return {
    name: "the environment",
    hint: (field) => `as ${variableOf(field, prefix)}`,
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
      return layersOf(respelled(variables, prefix, context), { prefix }, context);
    },
  };
}
