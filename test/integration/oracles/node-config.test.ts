import { createRequire } from "node:module";
import { delimiter } from "node:path";
import { pathToFileURL } from "node:url";
import { loadConfigSync, nodeConfig } from "conftree/node";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { folder } from "../../support/folder";
import { configData, textFor } from "../../support/layouts";
import { reports } from "../../support/problems";
import { holds } from "../../support/seeded";

const { argv } = process;
afterEach(() => {
  process.argv = argv;
  vi.unstubAllEnvs();
});

const ORACLE = pathToFileURL(createRequire(import.meta.url).resolve("config/lib/config.mjs"));
let imports = 0;

/** node-config loads when it is imported, so each case imports it anew. */
async function theirs() {
  const { default: config } = await import(`${ORACLE}?${imports++}`);
  return config.util.toObject();
}

const maybe = (...choices) => fc.constantFrom(undefined, ...choices);
const fileName = fc
  .tuple(
    fc.constantFrom("one/", "one/", "two/"),
    fc.constantFrom(
      ..."default development production eu web web-production web.example.com web.example.com-eu local local-production local-eu local-development".split(
        " ",
      ),
    ),
    fc.constantFrom("", "", "-2"),
    fc.constantFrom(".json", ".json5", ".jsonc", ".yaml", ".yml", ".js", ".cjs", ".mjs"),
  )
  .map((parts) => parts.join(""));
const mapName = fc.constantFrom(
  ...["one", "two"].flatMap((dir) =>
    ["json", "yaml", "js"].map((ending) => `${dir}/custom-environment-variables.${ending}`),
  ),
);
const mapped = fc.constantFrom(
  "V_TEXT",
  "V_UNSET",
  ...["json", "yaml", "number", "boolean"].map((format) => ({
    __name: `V_${format.toUpperCase()}`,
    __format: format,
  })),
);
const variableMap = fc
  .record(
    {
      port: mapped,
      fresh: mapped,
      db: fc.record({ host: mapped, pool: fc.oneof(mapped, fc.record({ max: mapped })) }),
    },
    { requiredKeys: [] },
  )
  .map((map) => JSON.parse(JSON.stringify(map)));
const inJson = fc.option(
  configData.map((data) => JSON.stringify(data)),
  { nil: undefined, freq: 2 },
);
const variables = fc.record({
  NODE_ENV: maybe("", "production", "eu", "production,eu"),
  NODE_CONFIG_ENV: maybe(undefined, "", "eu,production"),
  NODE_APP_INSTANCE: maybe("", "2"),
  HOST: maybe("web"),
  HOSTNAME: maybe("web.example.com"),
  NODE_CONFIG: inJson,
  V_TEXT: maybe("", "8080", "false", "[1]", '{"a": 1}'),
  V_JSON: maybe("", "null", "7", "[1, 'b']", "{max: 3, other: true}"),
  V_YAML: maybe("", "min: 2", "- a"),
  V_NUMBER: maybe("", "0", "1e3", "0x10"),
  V_BOOLEAN: maybe("", "true", "false", "0"),
});

test("it gives the values that node-config gives, for any folders, variables and arguments", async () => {
  const layout = fc.record({
    files: fc.dictionary(fileName, configData, { maxKeys: 25, size: "max" }),
    maps: fc.dictionary(mapName, variableMap, { maxKeys: 2 }),
    folders: fc.constantFrom(["one"], ["one", "two"], ["two", "gone", "one"]),
    env: variables,
    args: fc.record({ NODE_ENV: maybe(undefined, "eu"), NODE_CONFIG: inJson }),
  });
  const agrees = async ({ files, maps, folders, env, args }) => {
    const texts = Object.entries({ ...files, ...maps }).map(([name, data]) => [name, textFor(name, data)]);
    const { path } = folder(Object.fromEntries(texts));
    const quiet = { SUPPRESS_STRICTNESS_CHECK: "1", SUPPRESS_NO_CONFIG_WARNING: "1" };
    const all = { ...env, ...quiet, NODE_CONFIG_DIR: folders.map(path).join(delimiter) };
    for (const [name, value] of Object.entries(all)) vi.stubEnv(name, value);
    process.argv = [
      "node",
      "app",
      ...Object.entries(args).flatMap(([name, value]) => (value ? `--${name}=${value}` : [])),
    ];
    const { warnings, handlers } = reports();
    expect(loadConfigSync({ sources: [nodeConfig()], ...handlers }).snapshot()).toEqual(await theirs());
    expect(warnings.filter((line) => !line.includes("won in node-config 3"))).toEqual([]);
  };
  await holds(fc.asyncProperty(layout, agrees), 150);
});
