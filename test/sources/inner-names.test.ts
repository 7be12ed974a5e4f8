import { createStore, duration, entries, field, values } from "conftree";
import { flag } from "conftree/flags";
import { argv, env, toHelp } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { problems, reports } from "../support/problems";

const server = z.object({ host: z.string(), port: z.int().default(80) });
const SERVERS = {
  servers: [
    { host: "a", port: 1 },
    { host: "b", port: 2 },
  ],
};
const lists = { servers: z.array(server) };

function load(schema, below, ...sources) {
  const { warnings, handlers } = reports();
  const config = createStore({ schema, sources: [values(below), ...sources], ...handlers });
  return { config, warnings, data: config.snapshot() };
}
const app = (from, options) => env({ prefix: "APP", from, ...options });
const flags = (line) => argv({ from: line.split(" ") });

describe("items of a list", () => {
  test.each([
    [lists, app({ APP_SERVERS_0_HOST: "x", APP_SERVERS_2_PORT: "3", APP_SERVERS_2_HOST: "c" })],
    [lists, flags("--servers.2.host=c --servers[2].port 3 --servers.0.host=x")],
    [lists, env({ from: { SERVERS_0_HOST: "x", SERVERS_2_PORT: "3", SERVERS_2_HOST: "c" } })],
  ])("one field changes, and the next index appends (%#)", (schema, source) => {
    const { data, warnings } = load(schema, SERVERS, source);
    expect([data.servers, warnings]).toEqual([
      [{ host: "x", port: 1 }, SERVERS.servers[1], { host: "c", port: 3 }],
      [],
    ]);
  });

  test.each([
    app({ APP_SERVERS__1__PORT: "5" }),
    app({ APP_SERVERS_1_PORT: "5" }),
    flags("--servers.1.port=5"),
  ])("without a schema the list stays one (%#)", (source) => {
    expect(load(undefined, SERVERS, source).data.servers).toEqual([
      SERVERS.servers[0],
      { host: "b", port: 5 },
    ]);
  });

  test("each field keeps its own origin, and a gap is an error", () => {
    const { config } = load(lists, SERVERS, app({ APP_SERVERS_1_HOST: "x" }));
    expect(["host", "port"].map((key) => config.explain("servers", 1, key).origin.name)).toEqual([
      "APP_SERVERS_1_HOST",
      "values",
    ]);
    expect(config.explain("servers", 1, "host").overridden.map(({ value }) => value)).toEqual(["b"]);
    expect(problems(() => load(lists, SERVERS, app({ APP_SERVERS_99999999999_HOST: "x" })))).toEqual([
      "APP_SERVERS_99999999999_HOST  servers[99999999999]: the list has 2 items, so the next index is 2",
    ]);
  });
});

describe("keys that no layer has", () => {
  const db = z.object({ url: z.string().optional(), replicaUrl: z.string().optional() });

  test.each([z.record(z.string(), db), entries(db)])(
    "a variable adds an entry, and says so if its name can be split two ways (%#)",
    (dbs) => {
      const from = {
        APP_DBS_REPLICA_URL: "b",
        APP_DBS_EU_WEST_REPLICA_URL: "c",
        APP_DBS_READ_REPLICA__URL: "d",
      };
      expect(load({ dbs }, { dbs: { "eu-west": {} } }, app(from)).data.dbs).toEqual({
        "eu-west": { replicaUrl: "c" },
        replica: { url: "b" },
        readReplica: { url: "d" },
      });
      expect(problems(() => load({ dbs }, { dbs: {} }, app({ APP_DBS_READ_REPLICA_URL: "b" })))).toEqual([
        "APP_DBS_READ_REPLICA_URL  could set dbs.read.replicaUrl and dbs.readReplica.url; put __ between the keys",
      ]);
    },
  );

  test("a variable changes one field of a default", () => {
    const store = z.discriminatedUnion("kind", [
      z.object({ kind: z.literal("disk"), dir: z.string() }),
      z.object({ kind: z.literal("s3"), bucket: z.string() }),
    ]);
    const schema = {
      svc: z
        .record(z.string(), server)
        .default({ api: { host: "h", port: 1 }, "web-ui": { host: "w", port: 1 } }),
      store: store.default({ kind: "disk", dir: "/" }),
      other: store.default({ kind: "disk", dir: "/" }),
      section: z.object({ ports: z.array(z.int()) }).default({ ports: [1, 2] }),
    };
    const from = {
      SVC_API_PORT: "2",
      SVC_WEB_UI_PORT: "3",
      STORE_DIR: "/x",
      OTHER_KIND: "s3",
      OTHER_BUCKET: "b",
      SECTION_PORTS_1: "5",
    };
    const { data, config } = load(schema, {}, env({ from }));
    expect(data).toEqual({
      svc: { api: { host: "h", port: 2 }, "web-ui": { host: "w", port: 3 } },
      store: { kind: "disk", dir: "/x" },
      other: { kind: "s3", bucket: "b" },
      section: { ports: [1, 5] },
    });
    expect(config.explain("svc", "api", "host").origin.name).toBe("default");
  });

  test("keys under a partial record or a preprocess are read", () => {
    const schema = {
      limits: z.partialRecord(z.enum(["maxRead", "write"]), z.int()),
      db: z.preprocess((raw) => raw, server),
    };
    expect(
      load(schema, { db: { host: "h" } }, app({ APP_LIMITS_MAX_READ: "1", APP_DB_PORT: "2" })).data,
    ).toEqual({ limits: { maxRead: 1 }, db: { host: "h", port: 2 } });
  });

  test("without a prefix, __ parts keys, and other programs' variables are left alone", () => {
    const schema = { db: server, labels: z.record(z.string(), z.string()).default({}) };
    const { data, warnings } = load(
      schema,
      {},
      env({
        from: {
          db__host: "h",
          DB__PORT: "1",
          DB__PROT: "2",
          LABELS_FILE_X: "x",
          LABELS__A: "a",
          npm__x: "1",
        },
      }),
    );
    expect([data, warnings]).toEqual([
      { db: { host: "h", port: 1 }, labels: { a: "a" } },
      ['DB__PROT  unknown variable; did you mean "DB_PORT"?', expect.stringMatching(/write LABELS__FILE_X$/)],
    ]);
  });
});

describe("without a schema", () => {
  test("a variable finds a section in its own spelling, and one that misses it says so", () => {
    const { data, warnings } = load(
      undefined,
      { object_storage: { on: true }, db: { host: "h" } },
      app({ APP_OBJECT_STORAGE__BASE_URL: "u", APP_DB_PASSWORD: "p" }),
    );
    expect(data).toEqual({ object_storage: { on: true, baseUrl: "u" }, db: { host: "h" }, dbPassword: "p" });
    expect(warnings).toEqual([
      "APP_DB_PASSWORD  sets dbPassword; for a key inside the section, write APP_DB__PASSWORD",
    ]);
  });

  test("text takes the type of what it overrides, or warns", () => {
    const { data, warnings } = load(
      undefined,
      { tls: true, ports: [1] },
      app({ APP_TLS: "disabled", APP_PORTS: "2,3" }),
    );
    expect([data, warnings]).toEqual([
      { tls: "disabled", ports: [2, 3] },
      ["APP_TLS  tls: expected true or false like the value that it overrides; it stays text"],
    ]);
  });
});

test.each([undefined, { port: z.int(), host: z.string().optional() }])(
  "Kubernetes' service links are ignored, with one warning (%#)",
  (schema) => {
    const link = "tcp://10.0.0.1:80";
    const from = {
      APP_PORT: link,
      APP_SERVICE_HOST: "10.0.0.1",
      APP_SERVICE_PORT: "80",
      APP_SERVICE_PORT_HTTP: "80",
      APP_PORT_80_TCP: link,
      APP_PORT_80_TCP_ADDR: "10.0.0.1",
      OTHER_PORT: link,
      OTHER_SERVICE_HOST: "x",
    };
    const { data, warnings } = load(schema, { port: 1 }, app(from));
    expect([data, warnings]).toEqual([{ port: 1 }, [expect.stringMatching(/^APP_PORT .*service links/)]]);
  },
);

describe("a separator", () => {
  const below = {
    url: "u",
    database: { client: "sqlite3", pool: { max: 1 } },
    Logging: { LogLevel: { Default: "Info" } },
    hosts: ["a"],
  };
  const from = {
    url: "v",
    database__client: "mysql",
    database__connection__socketPath: "/s",
    DATABASE__POOL__MAX: "5",
    LOGGING__LOGLEVEL__DEFAULT: "Debug",
    hosts__1: "b",
    mail__from: "me",
    database_client: "no",
    HOME: "/root",
  };
  const expected = {
    url: "v",
    database: { client: "mysql", pool: { max: 5 }, connection: { socketPath: "/s" } },
    Logging: { LogLevel: { Default: "Debug" } },
    hosts: ["a", "b"],
    mail: { from: "me" },
  };

  test("reads nconf's and .NET's names, and not the rest of the environment", () => {
    const { data, warnings } = load(undefined, below, env({ separator: "__", from }));
    expect([data, warnings]).toEqual([expected, []]);
  });

  test("works with a prefix and a schema", () => {
    const schema = { db: { max_size: z.int(), host: z.string() }, dbs: z.record(z.string(), server) };
    const given = {
      APP__db__max_size: "1",
      APP_DB__HOST: "h",
      APP_dbs__eu_west__host: "e",
      APP_DB_HOST: "no",
    };
    const { data, warnings } = load(schema, {}, app(given, { separator: "__" }));
    expect(data).toEqual({ db: { max_size: 1, host: "h" }, dbs: { eu_west: { host: "e", port: 80 } } });
    expect(warnings).toEqual(['APP_DB_HOST  unknown variable; did you mean "APP_DB__HOST"?']);
  });
});

describe("names of a key's own", () => {
  const schema = {
    server: { port: field(z.int().default(1), { env: ["PORT", "HTTP_PORT"], argv: ["--port", "-p"] }) },
    verbose: field(z.boolean().default(false), { argv: "-v" }),
    quiet: field(z.boolean().default(true), { argv: ["--silent", "-q"] }),
    name: z.string().default(""),
  };

  test.each([
    [{ HTTP_PORT: "2" }, 2],
    [{ PORT: "3", HTTP_PORT: "2" }, 3],
    [{ PORT: "", HTTP_PORT: "2" }, 2],
  ])("of %j the first that is set wins", (from, port) => {
    expect(load(schema, {}, app(from)).data.server.port).toBe(port);
  });

  test.each([
    ...["--port 2", "--port=2", "-p 2", "-p2", "-p=2", "--server.port 2"].map((line) => [
      line,
      { server: { port: 2 } },
    ]),
    ["-vp 2 --no-silent", { server: { port: 2 }, verbose: true, quiet: false }],
    ["-vx -- -v", { verbose: false }],
    ["--name -x -v file", { name: "-x", verbose: true }],
  ])("%s", (line, expected) => {
    expect(load(schema, {}, flags(line)).data).toMatchObject(expected);
  });

  test("help shows them, and mistakes are named", () => {
    expect(toHelp(schema)).toContain("--port, -p, --server.port <integer>");
    expect(problems(() => load(schema, {}, flags("-p -v")))).toEqual(["-p  server.port: needs a value"]);
    expect(problems(() => load({ ...schema, port: z.int() }, {}, flags("")))).toEqual([
      "--port would set both port and server.port",
    ]);
    expect(problems(() => field(z.int(), { argv: "port" }))).toEqual([
      '"port" is no flag; write it as "--port" or "-p"',
    ]);
  });
});

test("what looks like a slip is named in a warning", () => {
  const schema = { db: z.looseObject({ port: z.int().default(1) }), log: { level: z.string().default("") } };
  expect(load(schema, {}, app({ APP_DB_PROT: "2" }), flags("--log.colour=1 --other.x")).warnings).toEqual([
    'APP_DB_PROT  adds the key db.prot; did you mean "port"?',
    "--log.colour  unknown flag",
  ]);
});

test("an item changes in a list that another variable has set", () => {
  expect(load(undefined, { a: ["x"] }, app({ APP_A: "b,c", APP_A_0: "d" })).data.a).toEqual(["d", "c"]);
});

test("a new key without a schema may end in FILE or be empty, and has one spelling", () => {
  expect(
    load(undefined, { tls: { on: true } }, app({ APP_TLS__CERT_FILE: "/none", APP_TLS__NOTE: "" })).data,
  ).toEqual({ tls: { on: true, certFile: "/none", note: "" } });
  const from = { log__FILE: "/none", Other__PID_FILE: "/none", OTHER__B: "b" };
  expect(load(undefined, { log: { level: "a" } }, env({ separator: "__", from })).data).toEqual({
    log: { level: "a", file: "/none" },
    Other: { pidFile: "/none", b: "b" },
  });
});

test("a default keeps its other parts beneath an empty variable, also where they are durations", () => {
  const schema = {
    waits: z.record(z.string(), duration()).default({ a: 5000 }),
    list: z.array(duration()).default([1]),
  };
  expect(load(schema, {}, app({ APP_WAITS: "", APP_WAITS_B: "2s", APP_LIST_1: "1s" })).data).toEqual({
    waits: { a: 5000, b: 2000 },
    list: [1, 1000],
  });
});

test("without a prefix, other programs' variables add nothing to a record or a list", () => {
  const schema = {
    github: z.record(z.string(), z.object({ url: z.string() })).default({}),
    java: z.array(z.string()).default([]),
  };
  expect(load(schema, {}, env({ from: { GITHUB_API_URL: "u", JAVA_8: "x" } })).data).toEqual({
    github: {},
    java: [],
  });
});

test("a variable changes a rule's percent, but not its condition", () => {
  const rules = [{ when: { id: { $nin: [1] } } }];
  const { data, warnings } = load(
    { f: flag({ rules }) },
    {},
    app({ APP_F_RULES: "", APP_F_RULES_0_PERCENT: "50", APP_F_RULES_0_WHEN_ID_NIN: "1,2" }),
  );
  expect([data.f.rules, warnings]).toEqual([
    [{ ...rules[0], percent: 50 }],
    [expect.stringContaining("unknown variable")],
  ]);
  expect(load(undefined, { ids: [1] }, app({ APP_IDS_1: "2" })).data.ids).toEqual([1, 2]);
});
