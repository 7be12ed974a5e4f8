import { basename, dirname, relative } from "node:path";
import { loadConfigSync, toolConfig } from "conftree/node";
import { cosmiconfig, getDefaultSearchPlaces, globalConfigSearchPlaces } from "cosmiconfig";
import fc from "fast-check";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { load } from "../../sources/tool-project";
import { folder } from "../../support/folder";
import { configData, textFor } from "../../support/layouts";
import { holds } from "../../support/seeded";

afterEach(() => void vi.unstubAllEnvs());

const place = fc.constantFrom(
  ...["", "home/", "home/app/", "home/app/src/"].flatMap((dir) =>
    getDefaultSearchPlaces("shop").map((name) => dir + name),
  ),
  ...["home/", "home/app/", "home/app/src/"].map((dir) => `${dir}package.json`),
  ...globalConfigSearchPlaces.map((name) => `xdg/shop/${name}`),
);
const BASES = ["bases/a.yaml", "bases/b.json", "bases/c.cjs", "bases/d"];
const content = fc.record({
  data: configData,
  isEmpty: fc.constantFrom(false, false, false, true),
  imports: fc.subarray(BASES, { maxLength: 2 }),
});

function textOf(name, { data, isEmpty, imports }) {
  const paths = imports.map((base) => relative(dirname(name), base));
  const all = paths.length ? { $import: paths.length > 1 ? paths : paths[0], ...data } : data;
  if (basename(name) === "package.json")
    return JSON.stringify({ name: "shop", shop: isEmpty ? undefined : all });
  return isEmpty ? "\n" : textFor(name, all);
}

test("it gives the values that cosmiconfig finds, for any folders", async () => {
  const layout = fc.tuple(
    fc.dictionary(place, content, { maxKeys: 12, size: "max" }),
    fc.tuple(...BASES.map(() => configData)),
  );
  const agrees = async ([files, bases]) => {
    const { config, cwd } = load(
      Object.fromEntries([
        ...Object.entries(files).map(([name, given]) => [name, textOf(name, given)]),
        ...BASES.map((name, index) => [
          name,
          textFor(name, index ? bases[index] : { $import: "b.json", ...bases[0] }),
        ]),
      ]),
    );
    const found = await cosmiconfig("shop", { searchStrategy: "global" }).search(cwd);
    expect(config.snapshot()).toEqual(found?.config ?? {});
  };
  await holds(fc.asyncProperty(layout, agrees), 150);
});

test.each([
  "searchPlaces: [gone.json, 'settings/{name}.yaml']",
  "searchPlaces: [gone.json]",
  "searchPlaces: [gone.json], mergeSearchPlaces: false",
  "mergeSearchPlaces: false",
])("it follows the working folder's settings as cosmiconfig does: %s", async (settings) => {
  const { root, path } = folder({
    ".config/config.yaml": `cosmiconfig: {${settings}}`,
    "app/settings/shop.yaml": "a: 1",
    "app/.shoprc": "a: 2",
  });
  vi.stubEnv("XDG_CONFIG_HOME", path("xdg"));
  const working = vi.spyOn(process, "cwd").mockReturnValue(root);
  onTestFinished(() => working.mockRestore());
  const found = await cosmiconfig("shop", { stopDir: root }).search(path("app"));
  const sources = [toolConfig("shop", { cwd: path("app"), stopDir: root })];
  expect(loadConfigSync({ sources, onWarning() {} }).snapshot()).toEqual(found?.config ?? {});
});
