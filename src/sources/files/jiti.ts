import { createRequire } from "node:module";
import { resolve } from "node:path";
import type { createJiti, Jiti } from "jiti";
import { codeOf } from "./disk";

/** A variable, so that no bundler follows it. */
const NAME = ["jiti"];

/** In a bundle our own place may be unknown, or have no packages, so the user's are tried too. */
function load(near: string): { createJiti: typeof createJiti } {
  for (const from of [import.meta.url, near, resolve("package.json")]) {
    try {
      if (from) return createRequire(from)(NAME.join());
    } catch (error) {
      if (codeOf(error) !== "MODULE_NOT_FOUND") throw error;
    }
  }
  throw new Error('this needs the package "jiti", which a bundle leaves out; install it beside the program');
}

/** jiti for one file. It is loaded by `require`, so only now, and without waiting. It writes no cache. */
export function jitiFor(path: string): Jiti {
  return load(path).createJiti(path, { fsCache: false, tryNative: true, interopDefault: true });
}
