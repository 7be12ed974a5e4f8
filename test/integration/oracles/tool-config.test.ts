import { basename, dirname, relative } from "node:path";
import { cosmiconfig, getDefaultSearchPlaces, globalConfigSearchPlaces } from "cosmiconfig";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { load } from "../../sources/tool-project";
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
