// Runs the modules that `--schema` and `--config` name.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { ConfigError, fail, messageOf } from "../data/errors";
import { own } from "../data/values";

/** A module's export of this name, and its default one. */
export async function exportsOf(file: string, name: string): Promise<{ named: unknown; fallback: unknown }> {
  const { createJiti } = await import("jiti");
  const path = resolve(file);
  const exports = await createJiti(path, { fsCache: false, interopDefault: false }).import(path);
  const fallback = own(exports, "default");
  // Node gives a CommonJS module's exports as its default.
  return { named: own(exports, name) ?? own(fallback, name), fallback };
}

/** Whatever `load` throws becomes one line that names the file. */
export async function loadUserFile<T>(what: string, name: string, load: () => Promise<T>): Promise<T> {
  const origin = { source: "file", name };
  if (!existsSync(name)) fail("usage", `the ${what} file does not exist`, [], origin);
  try {
    return await load();
  } catch (error) {
    if (error instanceof ConfigError)
      throw new ConfigError(error.issues.map((issue) => ({ ...issue, origin: issue.origin ?? origin })));
    const cause = messageOf(error).replace(/\s*(Require stack:[\s\S]*)?$|\s*\n\s*/g, " ");
    return fail("invalid", `cannot load the ${what}: ${cause.trim()}`, [], origin);
  }
}
