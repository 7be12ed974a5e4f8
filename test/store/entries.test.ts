import { createStore, defineTree, entries, openSettings, secret, values } from "conftree";
import { argv, env, file, settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { errorOf, problems, reports } from "../support/problems";

const tenant = { plan: z.string(), seats: z.int().default(1), token: secret(z.string().optional()) };
const schema = { tenants: entries(tenant) };
const open = (...sources) => createStore({ schema, sources });

test("files, variables and flags add entries, and each leaf has its own origin and secret", () => {
  const { path } = folder({ "app.yaml": "tenants:\n  acme:\n    plan: pro\n", token: "hunter2" });
  const from = {
    SHOP_TENANTS_ACME_SEATS: "5",
    SHOP_TENANTS_BIG_CORP_PLAN: "free",
    SHOP_TENANTS_BIG_CORP_TOKEN_FILE: path("token"),
    SHOP_TENANTS_EMPTY_PLAN: "",
  };
  const config = open(
    file(path("app.yaml")),
    env({ prefix: "SHOP", from }),
    argv({ from: ["--tenants.cli.plan", "7"] }),
  );
  expect(config.toJSON()).toEqual({
    tenants: {
      acme: { plan: "pro", seats: 5 },
      bigCorp: { plan: "free", seats: 1, token: "[secret]" },
      cli: { plan: "7", seats: 1 },
    },
  });
  expect(["plan", "seats"].map((key) => config.explain("tenants", "acme", key).origin)).toMatchObject([
    { line: 3 },
    { name: "SHOP_TENANTS_ACME_SEATS" },
  ]);
});

test("variables add single values, loose keys and entries within entries", () => {
  const config = createStore({
    schema: {
      limits: entries(z.int()),
      extra: z.looseObject({}),
      teams: entries({ members: entries({ admin: z.boolean() }) }),
    },
    sources: [
      env({
        prefix: "A",
        from: { A_LIMITS_MAX_SIZE: "3", A_EXTRA_DB__HOST: "h", A_TEAMS_RED_MEMBERS_ANN_ADMIN: "yes" },
      }),
    ],
  });
  expect(config.snapshot()).toEqual({
    limits: { maxSize: 3 },
    extra: { db: { host: "h" } },
    teams: { red: { members: { ann: { admin: true } } } },
  });
});

test("a missing entry reads as undefined, but a key that no entry has is a mistake", () => {
  const config = open();
  expect([
    config.get("tenants", "a"),
    config.get("tenants", "a", "plan"),
    config.has("tenants", "a"),
  ]).toEqual([undefined, undefined, false]);
  expect(problems(() => config.get("tenants", "a", "plna"))).toEqual([
    'tenants.a.plna: not found; tenants.a has no "plna"; did you mean "plan"?',
  ]);
  expect(errorOf(() => config.category("tenants", "a")).issues[0].code).toBe("not_found");
});

test("a new entry must be whole, and a refused one leaves no trace", () => {
  const config = open();
  expect(problems(() => config.set(["tenants", "a", "seats"], 2))).toEqual(["tenants.a.plan: required"]);
  expect(problems(() => config.set(["tenants", "a"], { plan: 1 }))).toEqual([
    "tenants.a.plan: expected a string, got 1",
  ]);
  expect(config.snapshot()).toEqual({ tenants: {} });
});

test("listeners hear each leaf come and go, and a handle outlasts its entry's absence", () => {
  const config = open();
  const heard = [];
  config.subscribe((changes) => heard.push(changes.map(({ path, value }) => `${path.join(".")}=${value}`)));
  config.set(["tenants", "a", "plan"], "pro");
  const plan = config.leaf("tenants", "a", "plan");
  config.update((draft) => delete draft.tenants.a);
  expect([plan.value, config.has("tenants", "a")]).toEqual([undefined, false]);
  config.set(["tenants", "a"], { plan: "free" });
  expect(config.leaf("tenants", "a", "plan")).toBe(plan);
  expect(heard.slice(0, 2)).toEqual([
    ["tenants.a.plan=pro", "tenants.a.seats=1"],
    ["tenants.a.plan=undefined", "tenants.a.seats=undefined"],
  ]);
});

test("reset takes back written entries, and leaves loaded ones, in a copy too", () => {
  const config = open(values({ tenants: { a: { plan: "pro" } } }));
  config.set(["tenants"], { a: { seats: 2 }, b: { plan: "free" } });
  for (const tree of [config.clone(), config]) {
    tree.reset("tenants");
    expect(tree.snapshot()).toEqual({ tenants: { a: { plan: "pro", seats: 1 } } });
  }
  const declared = defineTree(schema, { tenants: { a: { plan: "pro" } } });
  declared.reset("tenants", "a");
  expect(declared.get("tenants", "a", "plan")).toBe("pro");
});

test("a refinement of the category judges entries that come and go", () => {
  const some = entries(z.int()).refine((all) => Object.keys(all).length === 1, "expected one");
  expect(problems(() => createStore({ schema: { some } }))).toEqual(["some: expected one"]);
  const tree = defineTree({ some }, { some: { a: 1 } });
  expect(problems(() => tree.set(["some", "b"], 2))).toEqual(["some: expected one"]);
});

test("loose objects take new keys, but none that a file would read as something else", () => {
  const tree = defineTree(z.looseObject({ maxSize: z.int().default(1) }));
  tree.set(["db", "hosts"], ["a"]);
  expect([tree.category("db").kind, tree.get("db", "hosts", 0), tree.get("db", "port")]).toEqual([
    "category",
    "a",
    undefined,
  ]);
  expect(problems(() => tree.set([], { max_size: 2, $version: 2 }))).toEqual([
    'max_size: a file would read it as "maxSize"; write that',
    "$version: is reserved, and cannot name an entry",
  ]);
  expect(errorOf(() => createStore({ sources: [values({})] }).set(["a"], 1)).issues[0].code).toBe(
    "not_found",
  );
});

test("a policy locks one leaf of an entry", async () => {
  const locked = [values({ tenants: { a: { plan: "pro" } } }, { name: "policy" })];
  const settings = await openSettings({
    schema,
    storage: settingsFile({ path: folder().path("s.json") }),
    locked,
  });
  settings.set(["tenants", "a", "seats"], 3);
  expect(problems(() => settings.set(["tenants", "a", "plan"], "x"))).toEqual([
    "tenants.a.plan: is locked by policy",
  ]);
  expect([settings.isLocked("tenants", "b"), settings.isModified("tenants", "b", "plan")]).toEqual([
    false,
    false,
  ]);
  await settings.close();
});

test("a stored entry that lacks a required key is left out with a warning, until a reset removes it", async () => {
  const { path, read } = folder({ "s.json": '{"tenants":{"a":{"seats":2},"b":{"plan":"pro"}}}' });
  const { warnings, handlers } = reports();
  const settings = await openSettings({
    schema,
    storage: settingsFile({ path: path("s.json") }),
    ...handlers,
  });
  expect([Object.keys(settings.get("tenants")), warnings]).toEqual([
    ["b"],
    ["tenants.a.plan: required, so tenants.a is left out"],
  ]);
  expect(settings.isModified("tenants", "a")).toBe(true);
  settings.reset("tenants", "a");
  await settings.close();
  expect(JSON.parse(read("s.json"))).toEqual({ tenants: { b: { plan: "pro" } } });
});
