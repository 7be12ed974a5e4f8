// A JavaScript or TypeScript module as a format: its export is the data. `module-run.ts` runs it.

import { ConfigError } from "../../data/errors";
import { failAt, type Located, locate, originAt, type Place } from "../../data/located";
import { isPlain, own } from "../../data/values";
import type { Format } from "../../formats/format";
import type { SourceContext } from "../../store/source";
import { ModuleRun } from "./module-run";

/** How another tool's modules differ from ours. */
export interface Dialect {
  /** Stand in for the tool's own helpers, by the name that they are imported by. */
  readonly packages?: Readonly<Record<string, unknown>>;
  /** The data, given the default export, if there is one, and all exports. */
  dataOf?(exported: unknown, exports: unknown): unknown;
  /** Makes the layer of that data, in place of `locate`. */
  locate?(data: unknown, place: Place): Located;
}

/** Whether a file's name shows a module. `.env.js` is the `.env` file of a profile. */
export function isModule(name: string): boolean {
  return /\.[cm]?[jt]s$/i.test(name) && !/(^|[\\/])\.env\.[^\\/]*$/i.test(name);
}

function whyRefused(data: unknown): string | undefined {
  if (data === undefined) return "exports no data; use `export default` or `module.exports =`";
  if (typeof data === "function") return "exports a function; export the object that it returns";
  if (data instanceof Promise) {
    // It is reported here, so its failure must not end the process as well.
    data.catch(() => {});
    return "exports a promise; export an object, or await it in your program and pass it to values()";
  }
  return data === null || isPlain(data) || Array.isArray(data) ? undefined : "must export a plain object";
}

function layerOf(run: ModuleRun, text: string, place: Place, dialect: Dialect): Located {
  const data = run.guarded(() => {
    const { exports, isAssigned } = run.start(text);
    const exported = own(exports, "__esModule") ? own(exports, "default") : isAssigned ? exports : undefined;
    return dialect.dataOf ? dialect.dataOf(exported, exports) : exported;
  });
  const reason = whyRefused(data);
  if (reason) failAt(place, undefined, reason, "invalid");
  try {
    // A getter runs code too.
    return run.guarded(() => (dialect.locate ?? locate)(data, place));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new ConfigError(error.issues.map((issue) => ({ origin: originAt(place), ...issue })));
  }
}

/** The format for one load. A module runs again only if it, its imports or `process.env` have changed. */
export function moduleFormat(context: SourceContext, dialect: Dialect = {}): Format {
  const runs = context.memory?.runs;
  return {
    parse(text, place) {
      if (!text.trim()) return undefined;
      const key = `${place.name}\0${place.path}`;
      const last = runs?.get(key);
      if (last?.isCurrent(text, context)) return last.layer;
      const run = new ModuleRun(place, dialect.packages ?? {}, context);
      const layer = layerOf(run, text, place, dialect);
      runs?.set(key, { layer, isCurrent: run.isCurrent.bind(run) });
      return layer;
    },
  };
}
