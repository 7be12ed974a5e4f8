import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { defineConfig, type Options } from "tsup";
import { buildConsole } from "./scripts/build-console";
import { sharedChunks } from "./scripts/shared-chunks";

// jsonc-parser's main build breaks users' bundlers.
const bundled = ["jsonc-parser"];
const inConsole = ["preact", "@preact/signals", "@preact/signals-core"];
// `.` is built from src/index.ts, `./node` from src/node.ts, and so on.
const library = Object.fromEntries(
  Object.keys(JSON.parse(readFileSync("package.json", "utf8")).exports)
    .filter((path) => path !== "./package.json")
    .map((path) => (path === "." ? "index" : path.slice("./".length)))
    .map((name) => [name, `src/${name}.ts`]),
);

async function writeLicences(): Promise<void> {
  const texts = [...bundled, ...inConsole].map((name) => {
    const file = readdirSync(`node_modules/${name}`).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, "utf8")}`;
  });
  writeFileSync("dist/THIRD-PARTY-LICENSES", texts.join("\n\n"));
}

// esbuild imports every chunk that an entry point can reach, for side effects that ours do not have. Users' bundlers warn of it.
const withoutBareImports: NonNullable<Options["plugins"]>[number] = {
  name: "without-bare-imports",
  renderChunk: (code) => ({ code: code.replace(/^import "\.\/chunk-\w+\.c?js";\n/gm, "") }),
};

// esbuild keeps those of a class's members. They are in the declarations too, and one "…" in a file slows its loading down.
const withoutDocComments: NonNullable<Options["plugins"]>[number] = {
  name: "without-doc-comments",
  renderChunk: (code) => ({ code: code.replace(/^ +\/\*\*(?: .*|\n(?: +\*(?: .*)?\n)+ +)\*\/\n/gm, "") }),
};

buildConsole();

const entry = { ...library, cli: "src/cli/main.ts" };

export default defineConfig({
  entry,
  format: ["esm", "cjs"],
  target: "es2023",
  removeNodeProtocol: false,
  noExternal: bundled,
  // Splitting gives all entry points, and the command, one copy of the library.
  splitting: true,
  plugins: [withoutBareImports, withoutDocComments],
  esbuildPlugins: [sharedChunks(Object.values(library), entry.cli)],
  dts: { entry: library },
  clean: true,
  onSuccess: writeLicences,
  esbuildOptions(options, { format }) {
    // Those of `sharedChunks`.
    options.logOverride = { "ignored-bare-import": "silent" };
    options.mainFields = ["module", "main"];
    if (format === "esm") return;
    // The command is an ES module only.
    options.entryPoints = library;
    // It is only given to `createRequire`, which takes a path as well.
    options.define = { ...options.define, "import.meta.url": "__filename" };
  },
});
