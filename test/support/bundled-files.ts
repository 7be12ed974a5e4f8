import { build } from "esbuild";
import { ROOT } from "./process";

/** The files in a browser's bundle of all of an entry point. It rejects if that needs one of Node's modules. */
export async function bundledFiles(entry) {
  const stdin = { contents: `export * from "${entry}";`, resolveDir: ROOT };
  const { metafile } = await build({
    stdin,
    bundle: true,
    write: false,
    metafile: true,
    platform: "browser",
  });
  return Object.keys(metafile.inputs);
}
