// esbuild makes a chunk for each set of entry points that reach some code. With our entry points and the command's, a
// program that imports `conftree/node` would load 49 files, and Node takes a third of a millisecond for each, however
// small. So every entry point that reaches a part of a group is made to reach all of it, which gives the group one chunk.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { buildSync, type Metafile, type Plugin } from "esbuild";

/** What each file imports, and which of those only on demand. */
type Graph = Metafile["inputs"];

function graphOf(entryPoints: readonly string[]): Graph {
  return buildSync({
    entryPoints: [...entryPoints],
    bundle: true,
    packages: "external",
    format: "esm",
    outdir: "dist",
    write: false,
    metafile: true,
  }).metafile.inputs;
}

/** A file, and all of ours that is loaded with it. */
function loadedWith(start: string, graph: Graph): Set<string> {
  const files = new Set([start]);
  for (const file of files)
    for (const { path, kind, external } of graph[file]?.imports ?? [])
      if (!external && kind === "import-statement") files.add(path);
  return files;
}

/**
 * The files of `conftree/node` that `conftree` has too. And those that no other entry point of the library has, in two
 * groups, since the command starts without the editors and the layouts.
 */
function groupsIn(graph: Graph, library: readonly string[], command: string): string[][] {
  const filesOf = (name: string): Set<string> => loadedWith(`src/${name}.ts`, graph);
  // A window with a mirror needs no tree. And `http` imports the formats on demand, so a bundler that does not split
  // would put all that shares their chunk into a function, from which it drops less.
  const apart = new Set(["src/node.ts", ...filesOf("client"), ...filesOf("formats/formats")]);
  const files = [...filesOf("node")].filter((file) => !apart.has(file));
  const index = filesOf("index");
  const others = library.filter((entry) => entry !== "src/node.ts").map((entry) => loadedWith(entry, graph));
  const own = files.filter((file) => !others.some((loaded) => loaded.has(file)));
  const ofCommand = loadedWith(command, graph);
  return [
    files.filter((file) => index.has(file)),
    own.filter((file) => ofCommand.has(file)),
    own.filter((file) => !ofCommand.has(file)),
  ];
}

/** It adds imports that bring no code, and that the build takes out again. */
export function sharedChunks(library: readonly string[], command: string): Plugin {
  const entryPoints = [...library, command];
  const graph = graphOf(entryPoints);
  const groups = groupsIn(graph, library, command);
  const onDemand = Object.values(graph).flatMap(({ imports }) =>
    imports.flatMap(({ path, kind, external }) => (kind === "dynamic-import" && !external ? path : [])),
  );
  const starts = new Map(
    [...entryPoints, ...onDemand].map((file) => [resolve(file), loadedWith(file, graph)]),
  );
  return {
    name: "shared-chunks",
    setup(build) {
      build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const loaded = starts.get(path);
        if (!loaded) return undefined;
        const reached = groups.filter((group) => group.some((file) => loaded.has(file))).flat();
        const imports = reached.map((file) => `import ${JSON.stringify(resolve(file))};`);
        return { contents: `${readFileSync(path, "utf8")}\n${imports.join("")}`, loader: "ts" };
      });
    },
  };
}
