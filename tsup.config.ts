import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { defineConfig, type Options } from "tsup";
import { buildConsole } from "./scripts/build-console";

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

buildConsole();

export default defineConfig({
  entry: { ...library, cli: "src/cli/main.ts" },
  format: ["esm", "cjs"],
  target: "es2023",
  removeNodeProtocol: false,
  noExternal: bundled,
  // Splitting gives all entry points, and the command, one copy of the library.
  splitting: true,
  plugins: [withoutBareImports],
  dts: { entry: library },
  clean: true,
  onSuccess: writeLicences,
  esbuildOptions(options, { format }) {
    options.mainFields = ["module", "main"];
    if (format === "esm") return;
    // The command is an ES module only.
    options.entryPoints = library;
    // It is only given to `createRequire`, which takes a path as well.
    options.define = { ...options.define, "import.meta.url": "__filename" };
  },
});
