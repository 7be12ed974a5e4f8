import { ConfigError, env, openSettings, secret, values } from "conftree";
import { settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { reports } from "../support/problems";

function load(yaml, schema, above = []) {
  const { warnings, handlers } = reports();
  return { config: loadFiles({ "a.yaml": yaml }, { schema, above, ...handlers }), warnings };
}

describe("a key with nothing after it", () => {
  const service = z.object({ port: z.int().default(53) });
  const services = z.record(z.string(), service);
  const BARE = "services:\n  dns:\n";

  test.each([
    ["objects", services, "{}"],
    ["lists", z.record(z.string(), z.array(z.string())), "[]"],
    ["objects or text", z.record(z.string(), z.union([z.string(), service])), "{}"],
    [
      "objects, as an option of a union",
      z.union([services, z.looseObject({ other: z.int().default(1) })]),
      "{}",
    ],
  ])("is left out of a record of %s, with a warning", (_, schema, empty) => {
    const { config, warnings } = load(BARE, { services: schema });
    expect(config.get("services")).toEqual({});
    expect(warnings).toEqual([
      `a.yaml:2:3  services.dns: has nothing after it, so it is left out; write ${empty} to keep it, or remove it`,
    ]);
  });

  test.each([
    ["another layer gives it a value", services, [values({ services: { dns: {} } })]],
    ["a higher layer removes it", services, [values({ services: { dns: null } })]],
    ["the schema takes null", z.record(z.string(), service.nullable()), []],
    ["it stands for a single value", z.record(z.string(), z.int()), []],
    ["it is declared", z.object({ dns: service.optional() }).optional(), []],
  ])("is not warned of if %s", (_, schema, above) => {
    expect(load(BARE, { services: schema }, above).warnings).toEqual([]);
  });

  test("is not named in a secret record", () => {
    expect(load(BARE, { services: secret(services) }).warnings).toEqual([expect.not.stringContaining("dns")]);
  });
});

describe("a number with a leading zero", () => {
  const ADVICE = "is read as the decimal 640; write 640, or if it is octal 416, which is 0o640 in YAML";

  test("stays decimal, with a warning that names the octal form", () => {
    const { config, warnings } = load("mode: 0640", { mode: z.int() });
    expect(config.get("mode")).toBe(640);
    expect(warnings).toEqual([`a.yaml:1:7  mode: ${ADVICE}`]);
  });

  test("is warned of inside a value, in a union, in a variable and in typed text", () => {
    const schema = { files: z.array(z.object({ mode: z.union([z.int(), z.string()]) })), mode: z.int() };
    const { config, warnings } = load("files:\n  - mode: 0640", schema, [env({ from: { MODE: "0640" } })]);
    config.setText(["mode"], "0640");
    expect(warnings).toEqual([
      `a.yaml:2:11  files[0].mode: ${ADVICE}`,
      `MODE  mode: ${ADVICE}`,
      `mode: ${ADVICE}`,
    ]);
  });

  test.each([
    ["a secret", { pin: secret(z.int()) }],
    ["a store without a schema", undefined],
  ])("is not quoted for %s", (_, schema) => {
    expect(load("pin: 0640", schema).warnings).toEqual([
      expect.stringMatching(/^a.yaml:1:6 {2}pin: (?!.*(640|416))/),
    ]);
  });

  test.each(["0", "07", "08", "089", "0.25", "0o640", "640"])(
    "%s has one reading, and no warning",
    (text) => {
      expect(load(`n: ${text}`, { n: z.number() }).warnings).toEqual([]);
    },
  );

  test("is not warned of as text, or beneath a layer that overrides it", () => {
    const { warnings } = load("zip: 0640\nn: 0640", { zip: z.string(), n: z.int() }, [values({ n: 1 })]);
    expect(warnings).toEqual([]);
  });

  test("in saved settings is warned of once, and stands in the way of no save", async () => {
    const { path, read } = folder({ "s.yaml": "mode: 0640\n" });
    const { warnings, handlers } = reports();
    const schema = { mode: z.int(), size: z.int().default(0) };
    const settings = await openSettings({
      schema,
      storage: settingsFile({ path: path("s.yaml") }),
      ...handlers,
    });
    settings.set(["size"], 1);
    await settings.flush();
    expect(read("s.yaml")).toBe("mode: 0640\nsize: 1\n");
    expect(warnings).toEqual([`s.yaml:1:7  mode: ${ADVICE}`]);
  });
});

test("a ConfigError can be made of a text", () => {
  const error = new ConfigError("the vault is sealed", { cause: 503 });
  expect(error).toMatchObject({ message: "the vault is sealed", cause: 503 });
  expect(error.issues).toEqual([{ code: "invalid", path: [], message: "the vault is sealed" }]);
});
