import { gzipSync } from "node:zlib";
import { APPS, BUNDLERS } from "../bundles.js";
import { row } from "../measure.js";

const ROWS = [
  ["settings on `webStorage`, with flags", APPS.settings, 35],
  ["a store with `env`", APPS.store, 22],
  ["`parsePath` alone", APPS.parsePath, 1],
];

for (const [bundler, bundle] of Object.entries(BUNDLERS)) {
  const kilobytes = async (app) => gzipSync((await bundle(app)).code, { level: 9 }).length / 1000;
  const zodAlone = await kilobytes(APPS.zod);
  for (const [work, app, target] of ROWS) {
    const whole = await kilobytes(app);
    row(
      `${work}, bundled by ${bundler}`,
      `${whole.toFixed(1)} kB gzipped`,
      `zod alone: ${zodAlone.toFixed(1)} kB`,
      `adds ${(whole - zodAlone).toFixed(2)} kB`,
      `at most ${target} kB`,
      whole - zodAlone <= target,
    );
  }
}
