// Runs a module and the files that it imports by path. jiti translates them, but does not run them: it leaves
// CommonJS and JSON to Node's cache, where an edit is never seen, and does not tell which files it read.

import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { compileFunction } from "node:vm";
import { ConfigError, fail, messageOf } from "../../data/errors";
import { type Place, plain } from "../../data/located";
import { own } from "../../data/values";
import { parseJson } from "../../formats/json";
import type { SourceContext } from "../../store/source";
import { readText } from "./disk";
import { jitiFor } from "./jiti";
import { isFile } from "./peek";
import { watchFiles } from "./poll";

const ENDINGS = [".js", ".json", ".mjs", ".cjs", ".ts", ".mts", ".cts"];
/** CommonJS's names, and the two that jiti writes for `import()` and `import.meta.resolve`. */
const SCOPE = ["exports", "require", "module", "__filename", "__dirname", "jitiImport", "jitiESMResolve"];

interface Module {
  exports: unknown;
  readonly place: Place;
}

/** What jiti exports in place of a module that it cannot parse. */
interface ParseError {
  readonly line: number;
  readonly column: number;
  readonly message: string;
}

/** One import by path: the files that it may mean, the first that was there, and its text. */
interface Import {
  readonly candidates: readonly string[];
  readonly path?: string;
  readonly text?: string;
}

/** TypeScript imports `./a.ts` as `./a.js`. */
function candidatesFor(path: string): string[] {
  const named = ENDINGS.some((ending) => path.endsWith(ending));
  if (named) return [...new Set([path, path.replace(/\.([cm]?)js$/, ".$1ts")])];
  return [path, join(path, "index")].flatMap((stem) => ENDINGS.map((ending) => stem + ending));
}

function isOwnFile(id: string): boolean {
  return (/^\.\.?([\\/]|$)/.test(id) || isAbsolute(id)) && !id.includes("node_modules");
}

/** Plain CommonJS is left as it is, which spares loading the compiler. */
function translated(source: string, filename: string): string {
  const ts = /ts$/i.test(filename);
  if (!ts && !/\b(import|export)\b/.test(source)) return source;
  return jitiFor(filename).transform({ source, filename, ts });
}

/** The first line only, since the rest shows code. `JSON.parse` quotes its input, which may be a secret. */
function causeOf(error: unknown): string {
  const [first = ""] = messageOf(error).split(/\r?\n/);
  if (/is not valid JSON$/.test(messageOf(error))) return "JSON.parse was given text that is not JSON";
  if (/^await is only valid/.test(first))
    return "a top-level await cannot be read; await it in your program and pass the data to values()";
  return first.trim();
}

export class ModuleRun {
  /** By real path, which is also what their stack frames show. */
  private readonly modules = new Map<string, Module>();
  private readonly imports: Import[] = [];
  private variables = "";

  constructor(
    private readonly main: Place,
    private readonly packages: Readonly<Record<string, unknown>>,
    private context: SourceContext | undefined,
  ) {}

  /** Runs the main module. `isAssigned` tells `module.exports = {}` from no export at all. */
  start(text: string): { exports: unknown; isAssigned: boolean } {
    const initial = {};
    try {
      const exports = this.run(realpathSync(this.main.path as string), text, this.main, initial);
      return { exports, isAssigned: exports !== initial || Object.keys(initial).length > 0 };
    } finally {
      // Afterwards, since a module may set variables itself.
      this.variables = JSON.stringify(process.env);
      this.context = undefined;
    }
  }

  /** Whether a new run would start from the same files and variables. Keeps the imports watched. */
  isCurrent(text: string, context: SourceContext): boolean {
    if (text !== this.main.text || this.variables !== JSON.stringify(process.env)) return false;
    if (!this.modules.has(realpathSync(this.main.path as string))) return false;
    return this.imports.every((before) => {
      const now = this.find(before.candidates, context);
      return now.path === before.path && now.text === before.text;
    });
  }

  /** Turns what the modules' code throws into an error at the innermost of their lines. */
  guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (error instanceof ConfigError) throw error;
      const { place, line, column } = this.frameOf(error) ?? { place: this.main };
      const origin = { source: place.source, name: place.name, ...(line && { line, column }) };
      const isSyntax = own(Object.getPrototypeOf(Object(error)), "name") === "SyntaxError";
      return fail(isSyntax ? "syntax" : "invalid", causeOf(error), [], origin);
    }
  }

  /** Translation keeps lines but not columns, so the column is where the line's text starts. */
  private frameOf(error: unknown): { place: Place; line?: number; column?: number } | undefined {
    for (const frame of String(Object(error).stack).split("\n")) {
      for (const [path, { place }] of this.modules) {
        const line = Number.parseInt(frame.split(`${path}:`)[1] ?? "", 10);
        if (line)
          return { place, line, column: (place.text?.split("\n")[line - 1]?.search(/\S|$/) ?? 0) + 1 };
      }
    }
    return undefined;
  }

  private placeOf(path: string): Place {
    const [mainPath = ""] = this.modules.keys();
    return { source: "file", name: join(dirname(this.main.name), relative(dirname(mainPath), path)), path };
  }

  private find(candidates: readonly string[], context: SourceContext | undefined): Import {
    if (context) watchFiles(context, candidates);
    const found = candidates.find(isFile);
    if (!found) return { candidates };
    const path = realpathSync(found);
    return { candidates, path, text: readText(path, this.placeOf(path))?.text };
  }

  private require(id: string, from: string): unknown {
    if (Object.hasOwn(this.packages, id)) return this.packages[id];
    if (isOwnFile(id)) {
      const found = this.find(candidatesFor(resolve(dirname(from), id)), this.context);
      this.imports.push(found);
      const { path, text = "" } = found;
      if (path) return this.run(path, text, { ...this.placeOf(path), text }, {});
    }
    const native = createRequire(from);
    try {
      native.resolve(id);
    } catch {
      // A package that only offers itself to `import`.
      return jitiFor(from)(id);
    }
    return /\.[cm]?ts$/.test(native.resolve(id)) ? jitiFor(from)(id) : native(id);
  }

  private run(path: string, text: string, place: Place, exports: object): unknown {
    const known = this.modules.get(path);
    if (known) return known.exports;
    const module: Module = { exports, place };
    this.modules.set(path, module);
    if (path.endsWith(".json")) {
      const data = parseJson(text, place);
      module.exports = data && plain(data);
      return module.exports;
    }
    const require = Object.assign((id: string) => this.require(id, path), createRequire(path));
    const importLater = (id: string): Promise<unknown> => jitiFor(path).import(id);
    const resolveUrl = (id: string): string => jitiFor(path).esmResolve(id);
    const body = compileFunction(translated(text, path), SCOPE, { filename: path });
    body.call(exports, exports, require, module, path, dirname(path), importLater, resolveUrl);
    const unparsed = own(module.exports, "__JITI_ERROR__") as ParseError | undefined;
    if (!unparsed) return module.exports;
    const { line, column, message } = unparsed;
    return fail("syntax", causeOf(message), [], {
      source: "file",
      name: place.name,
      line,
      column: column + 1,
    });
  }
}
