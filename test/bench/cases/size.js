import { gzipSync } from "node:zlib";
import { APPS, BUNDLERS, onSources, withMini } from "../bundles.js";
import { row } from "../measure.js";

/** The work, the app, the app with zod alone, and the target. */
const ROWS = [
  ["settings on `webStorage`, with flags", APPS.settings, APPS.zod, 65],
  ["a store with `env`", APPS.store, APPS.zod, 32],
  ["`parsePath` alone", APPS.parsePath, APPS.zod, 1],
  ["a store with `env`, on zod/mini", withMini(APPS.store), withMini(APPS.zod)],
];

for (const [bundler, bundle] of Object.entries(BUNDLERS)) {
  const kilobytes = async (app) => gzipSync((await bundle(app)).code, { level: 9 }).length / 1000;
  for (const [work, app, bare, target] of ROWS) {
    const [whole, zodAlone] = [await kilobytes(app), await kilobytes(bare)];
    row(
      `${work}, bundled by ${bundler}`,
      `${whole.toFixed(1)} kB gzipped`,
      `zod alone: ${zodAlone.toFixed(1)} kB`,
      `adds ${(whole - zodAlone).toFixed(1)} kB`,
      target && `at most ${target} kB`,
      target && whole - zodAlone <= target,
    );
  }
}

/** Minified bytes by folder or package. Gzipped bytes cannot be shared out. */
async function partsOf(app) {
  const parts = {};
  for (const [file, bytes] of (await BUNDLERS.esbuild(onSources(app))).files) {
    const part = /(?:node_modules|src)\/(\w+)\/|(schemas)\//.exec(file)?.slice(1).join("");
    if (part) parts[part] = (parts[part] ?? 0) + bytes;
  }
  return parts;
}

const { zod } = await partsOf(APPS.zod);
for (const [work, app] of ROWS.slice(0, 2)) {
  const parts = await partsOf(app);
  const added = Object.entries({ ...parts, zod: parts.zod - zod }).sort(([, a], [, b]) => b - a);
  const sizes = added.map(([part, bytes]) => `${part} ${(bytes / 1000).toFixed(1)}`);
  row(`${work}: what it adds, in minified kB`, sizes.join(", "), "", "");
}
