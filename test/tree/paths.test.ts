import { createStore, defineTree, locate, secret, trackHistory, treeFrom, values } from "conftree";
import { env } from "conftree/node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { errorOf, problems } from "../support/problems";
import { holds } from "../support/seeded";

const server = z.object({ host: z.string(), port: z.int().default(80) });
const schema = {
  redis: server.optional(),
  services: z.record(z.string(), server).default({}),
  servers: z.array(server).default([]),
  range: z.tuple([z.int(), z.int()]).default([1, 2]),
  limits: z.partialRecord(z.enum(["read", "write"]), z.int()).default({}),
  cache: z
    .discriminatedUnion("kind", [
      z.object({ kind: z.literal("disk"), size: z.string() }),
      z.object({ kind: z.literal("memory"), size: z.int(), ttl: z.int().optional() }),
    ])
    .default({ kind: "memory", size: 1 }),
};
const open = (data = {}) => createStore({ schema, sources: [values(data)] });

test("a path goes on into records, lists, tuples, optional objects and unions", () => {
  const config = open({
    redis: { host: "r" },
    services: { api: { host: "a", port: 1 } },
    servers: [{ host: "s" }],
  });
  const paths = [
    ["redis", "port"],
    ["services", "api", "port"],
    ["servers", 0, "host"],
    ["servers", "0", "host"],
    ["range", 1],
    ["cache", "size"],
  ];
  expect(paths.map((path) => config.get(...path))).toEqual([80, 1, "s", "s", 2, 1]);
  expect(paths.filter((path) => !config.has(...path))).toEqual([]);
  expect(config.getAs(z.coerce.string(), "services", "api", "port")).toBe("1");
  expect(problems(() => config.getAs(z.string(), "services", "api", "port"))).toEqual([
    "values  services.api.port: expected a string, got 1",
  ]);
});

test.each([
  [["redis", "port"]],
  [["services", "web", "host"]],
  [["services", "toString"]],
  [["servers", 3, "host"]],
  [["limits", "read"]],
  [["cache", "ttl"]],
])("%j may be absent, and then reads as undefined", (path) => {
  expect([open().get(...path), open().has(...path), open().explain(...path).value]).toEqual([
    undefined,
    false,
    undefined,
  ]);
});

test.each([
  [["redis", "prot"], 'redis.prot: not found; redis has no "prot"; did you mean "port"?'],
  [
    ["services", "web", "port", "x"],
    "services.web.port.x: not found; services.web.port is a value, and has no children",
  ],
  [["servers", "length"], 'servers.length: not found; servers is a list, and has no item "length"'],
  [["servers", -1], 'servers[-1]: not found; servers is a list, and has no item "-1"'],
  [["range", 2], "range[2]: not found; range is a list, and has no item 2"],
  [["limits", "reed"], 'limits.reed: not found; limits has no "reed"; did you mean "read"?'],
])("%j is a name that the schema cannot have", (path, message) => {
  const config = open();
  for (const use of [
    () => config.get(...path),
    () => config.explain(...path),
    () => config.set(path, 1),
    () => config.setText(path, "1"),
  ])
    expect(problems(use)).toEqual([message]);
  expect(config.has(...path)).toBe(false);
});

test("without a schema, a path goes into lists, and a missing one throws", () => {
  const tree = treeFrom({ servers: [{ host: "a" }] });
  expect(tree.get("servers", 0, "host")).toBe("a");
  expect(
    [["servers", 1], ["servers", 0, "port"], ["other"]].map(
      (path) => errorOf(() => tree.get(...path)).issues[0].code,
    ),
  ).toEqual(["not_found", "not_found", "not_found"]);
});

test("a value is still one leaf for nodes, walks and listeners", () => {
  const config = open({ redis: { host: "r" } });
  const heard = [];
  config.subscribe((changes) => heard.push(...changes));
  config.set(["redis", "port"], 1);
  config.set(["redis", "port"], 1);
  expect(heard).toEqual([
    { path: ["redis"], previous: { host: "r", port: 80 }, value: { host: "r", port: 1 } },
  ]);
  expect(errorOf(() => config.leaf("redis", "port")).issues[0].code).toBe("not_found");
});

test("a write makes the objects on its way, and the whole must be valid", () => {
  const config = open();
  expect(problems(() => config.set(["redis", "port"], 1))).toEqual(["redis.host: required"]);
  expect(problems(() => config.set(["servers", 1, "host"], "b"))).toEqual([
    "servers[1]: expected an index from 0 to 0",
  ]);
  config.set(["servers", 0, "host"], "a");
  config.set(["services", "__proto__", "host"], "a");
  expect([config.get("servers"), {}.host]).toEqual([[{ host: "a", port: 80 }], undefined]);
});

test("text is read by the part's own schema, in a union by the option that holds", () => {
  const config = open({ redis: { host: "r" } });
  config.setText(["redis", "host"], "007");
  config.setText(["redis", "port"], "007");
  config.setText(["cache", "size"], "5");
  expect([config.get("redis"), config.get("cache", "size")]).toEqual([{ host: "007", port: 7 }, 5]);
  expect(problems(() => config.setText(["redis", "port"], "x"))).toEqual([
    'redis.port: expected a number, got "x"',
  ]);
});

test("under a transform, get follows the output and set the input", () => {
  const span = z.object({ seconds: z.int() }).transform(({ seconds }) => ({ ms: seconds * 1000 }));
  const tree = defineTree({ wait: span.prefault({ seconds: 1 }), fixed: span.default({ ms: 1 }) });
  tree.set(["wait", "seconds"], 2);
  expect(tree.get("wait", "ms")).toBe(2000);
  expect(errorOf(() => tree.set(["fixed", "seconds"], 2)).message).toContain("use .prefault()");
});

test("each part says where it came from", () => {
  const sources = [
    values({ redis: { host: "low" } }, { name: "low" }),
    env({ from: { REDIS_HOST: "high" } }),
  ];
  const config = createStore({ schema, sources });
  const { origin, overridden } = config.explain("redis", "host");
  expect([
    origin.name,
    overridden.map(({ value }) => value),
    config.explain("redis", "port").origin.name,
  ]).toEqual(["REDIS_HOST", ["low"], "default"]);
});

test("explain hides only what is secret at a path", () => {
  const account = z.object({ user: z.string(), token: secret(z.string()) });
  const vault = {
    name: "vault",
    load: () => [locate({ redis: { host: "hunter2" } }, { source: "vault", name: "v", secret: true })],
  };
  const config = createStore({
    schema: {
      redis: server.optional(),
      accounts: z.record(z.string(), account),
      tokens: secret(z.record(z.string(), z.string())),
      url: account.transform(({ user, token }) => ({ user: `${user}:${token}` })),
    },
    sources: [
      values({ accounts: { a: { Token: "hunter2" } }, redis: { host: "hunter2" } }),
      values({
        accounts: { a: { user: "u", token: "hunter2" } },
        tokens: { a: "hunter2" },
        url: { user: "u", token: "hunter2" },
      }),
      vault,
    ],
  });
  config.set(["redis", "port"], 1);
  const paths = [
    ["accounts"],
    ["accounts", "a"],
    ["accounts", "a", "user"],
    ["tokens", "a"],
    ["url", "user"],
    ["redis", "host"],
    ["redis", "port"],
  ];
  const explained = paths.map((path) => config.explain(...path));
  expect(explained.map(({ value }) => value)).toEqual([
    "[secret]",
    { user: "u", token: "[secret]" },
    "u",
    "[secret]",
    "[secret]",
    "[secret]",
    1,
  ]);
  expect(JSON.stringify(explained)).not.toContain("hunter2");
});

const name = fc.constantFrom("a", "b", "a.b", "constructor");
const part = fc.oneof(
  fc.tuple(fc.constant(["host"]), fc.oneof(fc.string(), fc.integer())),
  fc.tuple(fc.constant(["port"]), fc.oneof(fc.integer(), fc.string())),
  fc.tuple(fc.constant([]), fc.record({ host: fc.string(), port: fc.integer() })),
);
const owner = fc.oneof(
  fc.constant(["redis"]),
  name.map((key) => ["services", key]),
  fc.nat(2).map((index) => ["servers", index]),
);
const step = (data, key) => (data && Object.hasOwn(data, key) ? data[key] : undefined);

/** The same write to a plain object, or `undefined` if the result is not valid. */
function written(data, path, value) {
  const copy = structuredClone(data);
  let holder = copy;
  for (const key of path.slice(0, -1)) {
    holder[key] = step(holder, key) ?? {};
    holder = holder[key];
  }
  holder[path.at(-1)] = value;
  return z.object(schema).safeParse(copy).data;
}

test("inner reads, writes and undo agree with a plain object", () => {
  holds(
    fc.property(fc.array(fc.tuple(owner, part)), (writes) => {
      const tree = defineTree(schema);
      const history = trackHistory(tree);
      const states = [structuredClone(tree.snapshot())];
      for (const [above, [inner, value]] of writes) {
        const path = [...above, ...inner];
        const next = written(states.at(-1), path, value);
        if (next) tree.set(path, value);
        else errorOf(() => tree.set(path, value));
        if (next && JSON.stringify(next) !== JSON.stringify(z.object(schema).parse(states.at(-1))))
          states.push(next);
        const expected = path.reduce(step, states.at(-1));
        expect([tree.snapshot(), tree.get(...path), tree.has(...path)]).toEqual([
          states.at(-1),
          expected,
          expected !== undefined,
        ]);
      }
      while (history.undo()) expect(tree.snapshot()).toEqual(states.splice(-2, 2, states.at(-2))[0]);
      expect(states).toHaveLength(1);
    }),
  );
});

test("a secret does not show through an overwrite, a record's key or a misplaced section", () => {
  const pair = z.object({
    key: secret(z.string()),
    url: z.string().optional(),
    tokens: z.record(z.string(), z.int()).optional(),
  });
  const vault = (data) => ({
    name: "v",
    load: () => [locate(data, { source: "v", name: "v", secret: true })],
  });
  const open = (...more) =>
    createStore({
      schema: { a: pair.overwrite((it) => ({ ...it, url: it.key })).optional(), b: pair.optional() },
      sources: [
        values({ b: { url: { key: "hunter2" } } }),
        values({ a: { key: "hunter2" }, b: { key: "k", url: "u" } }),
        ...more,
      ],
    });
  const config = open(vault({ b: { tokens: { hunter2: 1 } } }));
  const refusal = problems(() => open(vault({ b: { tokens: { hunter2: "x" } } })));
  expect(
    JSON.stringify([
      config.explain("a", "url"),
      config.explain("b", "tokens"),
      config.explain("b", "url"),
      refusal,
    ]),
  ).not.toContain("hunter2");
});
