import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { row } from "../measure.js";

function kilobytes(names) {
  const stdin = { contents: `export ${names} from "conftree"`, resolveDir: "." };
  const { outputFiles } = buildSync({
    stdin,
    bundle: true,
    minify: true,
    format: "esm",
    external: ["zod"],
    write: false,
  });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length / 1000;
}

for (const names of ["*", "{ createStore, values }", "{ defineTree }"]) {
  const size = kilobytes(names);
  row(
    `browser bundle of \`${names}\`, with immer, without zod`,
    `${size.toFixed(1)} kB gzipped`,
    "",
    "",
    "at most 15 kB",
    size <= 15,
  );
}
