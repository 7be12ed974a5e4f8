import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { defineConfig } from "tsup";

// jsonc-parser's main build breaks users' bundlers, and env-paths has no CommonJS build.
const bundled = ["jsonc-parser", "env-paths", "is-safe-filename"];
const library = Object.fromEntries(
  ["index", "node", "flags", "openfeature", "etcd"].map((name) => [name, `src/${name}.ts`]),
);

async function writeLicences(): Promise<void> {
  const texts = bundled.map((name) => {
    const file = readdirSync(`node_modules/${name}`).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, "utf8")}`;
  });
  writeFileSync("dist/THIRD-PARTY-LICENSES", texts.join("\n\n"));
}

export default defineConfig({
  entry: { ...library, cli: "src/cli/main.ts" },
  dts: { entry: library },
  format: ["esm", "cjs"],
  target: "es2023",
  // One copy of the classes for all entry points.
  splitting: true,
  removeNodeProtocol: false,
  noExternal: bundled,
  esbuildOptions(options) {
    options.mainFields = ["module", "main"];
  },
  clean: true,
  onSuccess: writeLicences,
});
