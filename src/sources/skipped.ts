// The conventions and `directory` read a fixed set of files and never run code. What they pass over is named here.

import type { FileRef } from "./file";
import { isModule } from "./module";

/** For `$extends`. */
export function refusal({ name }: FileRef): string | undefined {
  return isModule(name) || /\.json5$/i.test(name)
    ? "is read only by file(); list it in `sources`"
    : undefined;
}
