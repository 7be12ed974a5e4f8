// Small apps, and their production bundles, from the built package. test/package/bundles.test.ts uses them too.
import { fileURLToPath } from "node:url";
import * as esbuild from "esbuild";
import * as vite from "vite";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const SCHEMA = `import * as z from "zod";
  const shape = {
    theme: z.enum(["light", "dark"]).default("light"),
    editor: z.object({ font: z.string().optional(), size: z.int().min(8).default(14), wrap: z.boolean().default(true) }),
  };`;

/** Each one but `zod` is that app and some of conftree. */
export const APPS = {
  zod: `${SCHEMA} console.log(z.object(shape).parse(globalThis.input));`,
  settings: `${SCHEMA}
    import { openSettings, webStorage } from "conftree";
    import { createFlags, flag } from "conftree/flags";
    const schema = { ...shape, flags: { beta: flag({ enabled: true, rules: [{ percent: 10 }] }) } };
    const settings = await openSettings({ schema, storage: webStorage("app") });
    const flags = createFlags(settings.category("flags"));
    console.log(settings.get("theme"), flags.isEnabled(["beta"], { targetingKey: "ada" }));`,
  store: `${SCHEMA}
    import { createStore, env } from "conftree";
    console.log(createStore({ schema: shape, sources: [env({ from: globalThis.input })] }).get("theme"));`,
  parsePath: `${SCHEMA}
    import { parsePath } from "conftree";
    console.log(z.object(shape).parse(globalThis.input), parsePath(globalThis.path));`,
};

const MINI_SCHEMA = `import * as z from "zod/mini";
  const shape = {
    theme: z._default(z.enum(["light", "dark"]), "light"),
    editor: z.object({ font: z.optional(z.string()), size: z._default(z.int().check(z.gte(8)), 14), wrap: z._default(z.boolean(), true) }),
  };`;

/** The same app, with its schema in zod/mini. */
export const withMini = (app) => app.replace(SCHEMA, MINI_SCHEMA);

/** The same app on the sources, so that a bundle's files tell what it holds. */
export const onSources = (app) =>
  app.replace(/"conftree(?:\/(\w+))?"/g, (_, entry = "index") => `"./src/${entry}.ts"`);

/** Each gives an app's code, its warnings, and the files that it holds a part of, with their bytes. */
export const BUNDLERS = {
  async Vite(app) {
    const entry = `${ROOT}app.js`;
    const warnings = [];
    const { output } = await vite.build({
      root: ROOT,
      configFile: false,
      logLevel: "silent",
      define: { "process.env.NODE_ENV": '"production"' },
      plugins: [
        {
          name: "app",
          resolveId: (id) => (id === entry ? id : null),
          load: (id) => (id === entry ? app : null),
        },
      ],
      build: {
        write: false,
        rolldownOptions: { input: entry, onwarn: ({ message }) => warnings.push(message) },
      },
    });
    const files = output
      .flatMap(({ modules }) => Object.entries(modules))
      .map(([name, { renderedLength }]) => [name, renderedLength]);
    return {
      code: output.map(({ code }) => code).join(""),
      warnings,
      files: files.filter(([, bytes]) => bytes),
    };
  },
  async esbuild(app) {
    const { outputFiles, warnings, metafile } = await esbuild.build({
      stdin: { contents: app, resolveDir: ROOT },
      bundle: true,
      minify: true,
      format: "esm",
      metafile: true,
      write: false,
      logLevel: "silent",
    });
    const files = Object.entries(Object.values(metafile.outputs)[0].inputs).map(
      ([name, { bytesInOutput }]) => [name, bytesInOutput],
    );
    return {
      code: outputFiles[0].text,
      warnings: warnings.map(({ text }) => text),
      files: files.filter(([, bytes]) => bytes),
    };
  },
};
