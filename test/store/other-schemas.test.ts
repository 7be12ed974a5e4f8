import {
  createStore,
  defineTree,
  entries,
  expose,
  field,
  openSettings,
  secret,
  ValueNode,
  values,
  webStorage,
} from "conftree";
import { createFlags, flag } from "conftree/flags";
import { toEnvExample, toHelp, toJsonSchema, toMarkdown } from "conftree/node";
import * as v from "valibot";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import * as z from "zod";
import * as mini from "zod/mini";
import * as z3 from "zod/v3";
import { errorOf, problems } from "../support/problems";

describe("zod/mini", () => {
  const schema = {
    port: field(mini._default(mini.int().check(mini.gte(1), mini.describe("Where it listens")), 80), {
      env: "PORT",
    }),
    db: mini.object({ password: secret(mini.optional(mini.string())) }).check(mini.describe("The database")),
    title: expose(mini._default(mini.string().check(mini.startsWith("S")), "Shop")),
    tenants: entries({ seats: mini._default(mini.int(), 1) }),
  };
  const classic = {
    port: field(z.int().min(1).describe("Where it listens").default(80), { env: "PORT" }),
    db: z.object({ password: secret(z.string().optional()) }).describe("The database"),
    title: expose(z.string().startsWith("S").default("Shop")),
    tenants: entries({ seats: z.int().default(1) }),
  };

  test("loads, with secrets, entries and exposed keys", () => {
    const config = createStore({
      schema,
      sources: [values({ db: { password: "hunter2" }, tenants: { acme: {} } })],
    });
    expect(config.get("tenants", "acme", "seats")).toBe(1);
    expect(config.exposed()).toEqual({ title: "Shop" });
    expect(JSON.stringify(config)).not.toContain("hunter2");
    expect(config.getAs(mini.number(), "port")).toBe(80);
    expect([...config.leaves(mini.number())].map(({ name }) => name)).toEqual(["port", "seats"]);
    expect(new ValueNode("port", 80, mini.int()).value).toBe(80);
  });

  test("has the same errors as zod", () => {
    const [ours, theirs] = [schema, classic].map((shape) =>
      problems(() => defineTree(shape, { port: 0, title: "x" })),
    );
    expect(ours).toHaveLength(2);
    expect(ours).toEqual(theirs);
  });

  test.each([toEnvExample, toHelp, toMarkdown, toJsonSchema])(
    "gives the same document as zod: %o",
    (generate) => {
      expect(generate(schema)).toEqual(generate(classic));
      expect(JSON.stringify(generate(schema))).toContain("Where it listens");
    },
  );

  test("declares settings that are saved", async () => {
    const items = new Map();
    vi.stubGlobal("localStorage", {
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, text) => items.set(key, text),
    });
    onTestFinished(() => void vi.unstubAllGlobals());
    const open = () => openSettings({ schema, storage: webStorage("app") });
    const first = await open();
    first.set(["port"], 81);
    await first.close();
    const second = await open();
    expect(second.get("port")).toBe(81);
    await second.close();
  });

  test("declares a flag's children and the context", () => {
    const declare = (when) =>
      defineTree({
        beta: flag({ enabled: true, rules: [{ when }] }, { limit: mini._default(mini.int(), 3) }),
      });
    const context = mini.object({ plan: mini.string() });
    const tree = declare({ plan: "pro" });
    expect(tree.get("beta", "limit")).toBe(3);
    expect(createFlags(tree, { context }).isEnabled(["beta"], { plan: "pro" })).toBe(true);
    expect(problems(() => createFlags(declare({ plna: "pro" }), { context }))[0]).toContain("plna");
  });
});

describe.each([
  ["valibot", v],
  ["zod 3", z3],
])("a schema of %s is refused", (maker, other) => {
  const port = other.number();
  const object = other.object({ port });
  const tree = defineTree({ port: z.int().default(80) });

  test.each([
    ["at the root", [], () => createStore({ schema: object })],
    ["as a key", ["db", "port"], () => defineTree({ db: { port } })],
    ["as a section", ["db"], () => defineTree({ db: object })],
    ["in a z.object", ["db", "port"], () => defineTree({ db: z.object({ port }) })],
    ["in a list", ["ports"], () => defineTree({ ports: z.array(port) })],
    ["in a wrapper", ["port"], () => defineTree({ port: z.optional(port) })],
    ["in secret", ["port"], () => defineTree({ port: secret(port) })],
    ["in a secret object", ["db", "port"], () => defineTree({ db: secret(z.object({ port })) })],
    ["in field", ["port"], () => defineTree({ port: field(port, { env: "PORT" }) })],
    ["in expose", ["port"], () => defineTree({ port: expose(port) })],
    ["in an exposed section", ["db", "port"], () => defineTree({ db: expose({ port }) })],
    ["as an entry", ["hosts"], () => defineTree({ hosts: entries(object) })],
    ["in an entry", ["hosts", "port"], () => defineTree({ hosts: entries({ port }) })],
    ["beneath a flag", ["beta", "port"], () => defineTree({ beta: flag({}, { port }) })],
    ["as a context", ["context"], () => createFlags(defineTree({ beta: flag() }), { context: object })],
    ["by getAs", ["port"], () => tree.getAs(port, "port")],
    ["by leaves", [], () => [...tree.leaves(port)]],
    ["by a ValueNode", ["port"], () => new ValueNode("port", 80, port)],
    ["by a document", ["port"], () => toEnvExample({ port })],
  ])("%s", (_, path, work) => {
    expect(errorOf(work).issues).toMatchObject([
      { code: "usage", path, message: expect.stringContaining(`${maker}, but conftree needs zod 4`) },
    ]);
  });
});
