import { createStore, entries, values } from "conftree";
import { argv, env, file, secretsDir } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { reports } from "../support/problems";

function load(schema, ...sources) {
  const { warnings, handlers } = reports();
  return { config: createStore({ schema, sources, ...handlers }), warnings };
}

describe("false for a key that nothing gives a type", () => {
  const below = values({ mail: { options: { tls: true }, list: [true] } });
  const nconf = (from) => env({ separator: "__", from });

  test.each([
    ["mail__options__secure", nconf({ mail__options__secure: "false" })],
    ["APP_MAIL__OPTIONS__SECURE", env({ prefix: "APP", from: { APP_MAIL__OPTIONS__SECURE: "false" } })],
  ])("stays text with a warning, as %s", (name, source) => {
    const { config, warnings } = load(undefined, below, source);
    expect(config.get("mail", "options", "secure")).toBe("false");
    expect(warnings).toEqual([
      `${name}  mail.options.secure: stays text, which is always truthy; for a boolean, declare the key or give it one in a file`,
    ]);
  });

  test("is warned of as an argument too", () => {
    const schema = { options: z.record(z.string(), z.unknown()) };
    expect(load(schema, argv({ from: ["--no-options.secure"] })).warnings).toHaveLength(1);
  });

  test("is not warned of where a layer or a schema has a type, nor is other text", () => {
    const from = { mail__options__tls: "false", mail__list__1: "false", mail__options__host: "smtp" };
    expect(load(undefined, below, nconf(from)).warnings).toEqual([]);
    expect(
      load({ mail: z.record(z.string(), z.string()) }, nconf({ mail__secure: "false" })).warnings,
    ).toEqual([]);
  });

  test("is not warned of in a plain .env file, or as a secret", () => {
    const { path } = folder({ ".env": "DEBUG=false", "run/APP_PIN": "false" });
    expect(load(undefined, file(path(".env")), secretsDir(path("run"), { prefix: "APP" })).warnings).toEqual(
      [],
    );
  });
});

describe("without a prefix", () => {
  const schema = {
    limits: z.record(z.string(), z.int()).default({ download: 1 }),
    dbs: z.record(z.string(), z.object({ url: z.string() })).default({}),
    quotas: entries(z.int()),
    db: z.looseObject({}),
  };

  test.each([
    ["LIMITS_UPLOAD", "limits.upload", "LIMITS__UPLOAD"],
    ["LIMITS_MAX_SIZE", "limits.maxSize", "LIMITS__MAX_SIZE"],
    ["DBS_EU_URL", "dbs.eu.url", "DBS__EU__URL"],
    ["QUOTAS_ACME", "quotas.acme", "QUOTAS__ACME"],
  ])("%s adds no key, and the warning names a variable that does", (name, path, meant) => {
    const { config, warnings } = load(schema, env({ from: { [name]: "5" } }));
    expect(config.has(...path.split("."))).toBe(false);
    expect(warnings).toEqual([
      `${name}  is ignored, since without a prefix it may be another program's; to set ${path}, write ${meant}`,
    ]);
    expect(load(schema, env({ from: { [meant]: "5" } })).config.has(...path.split("."))).toBe(true);
  });

  test("a known key, an empty variable and other programs' names are not warned of", () => {
    const from = {
      LIMITS_DOWNLOAD: "2",
      LIMITS_UPLOAD: "",
      DB_HOST: "h",
      DBS_HOME: "/",
      limits_x: "1",
      PATH: "/",
    };
    expect(load(schema, env({ from })).warnings).toEqual([]);
  });
});

test("false over a null, which gives no type either, is warned of", () => {
  const { warnings, handlers } = reports();
  const sources = [
    values({ mail: { secure: null } }),
    env({ separator: "__", from: { mail__secure: "false" } }),
  ];
  createStore({ sources, ...handlers });
  expect(warnings).toEqual([expect.stringContaining("mail.secure: stays text")]);
});
