import { derived, entries, field, overrides, secret, values } from "conftree";
import { settingsFile } from "conftree/node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { holds } from "../support/seeded";
import { clientOf, edit, settingsOn } from "./client";

const limits = { seats: z.int().default(5) };
const schema = {
  billing: { maxRate: z.int().default(1), currency: z.string().default("EUR") },
  fee: field(z.int().default(0), { formerly: [["charge"]] }),
  quotas: z.record(z.string(), z.int()).default({}),
  teams: entries({ size: z.int().default(1) }),
  limits,
  tenants: overrides({ limits }),
  token: secret(z.string().default("")),
};

const allBut = (dotted) => (path) => !`${path.join(".")}.`.startsWith(`${dotted}.`);
const only = (dotted) => (path) => !allBut(dotted)(path);

test.each([
  ["itself", "billing.maxRate", {}, [edit("billing.maxRate", 2)]],
  ["the value that it has", "billing.maxRate", {}, [edit("billing.maxRate", 1)]],
  ["a section above it", "billing.maxRate", {}, [edit("billing", { maxRate: 2, currency: "USD" })]],
  ["the root", "billing.maxRate", {}, [edit("", { billing: { maxRate: 2 } })]],
  ["a reset above it", "billing.maxRate", { billing: { maxRate: 2 } }, [edit("billing")]],
  ["a reset that changes no value", "billing.maxRate", { billing: { maxRate: 1 } }, [edit("")]],
  ["a reset of another spelling", "billing.maxRate", { billing: { max_rate: 1 } }, [edit("billing")]],
  ["a reset of a dotted key", "billing.maxRate", { "billing.maxRate": 1 }, [edit("billing")]],
  ["a reset of its former name", "fee", { charge: 3 }, [edit("charge")]],
  ["its whole record", "quotas.acme", { quotas: { acme: 1 } }, [edit("quotas", { other: 2 })]],
  ["the removal of its entry", "teams.ops.size", { teams: { ops: { size: 1 } } }, [edit("teams.ops")]],
  ["an empty entry", "teams", {}, [edit("teams.ops", {})]],
  ["the key that it inherits from", "tenants", { tenants: { acme: {} } }, [edit("limits.seats", 6)]],
])("a key that may not be written is not reached through %s", async (_, barred, before, edits) => {
  const { settings, stored } = await settingsOn(schema, before);
  const { base } = await clientOf(settings).plan(edits);
  const { plan, apply } = clientOf(settings, { canWrite: allBut(barred) });
  expect(await plan(edits)).toMatchObject({ changes: [], issues: [{ code: "forbidden" }] });
  expect((await apply([edit("token", "x"), ...edits], base)).status).toBe(403);
  expect(stored()).toEqual(before);
});

test("nor through a key that it is derived from", async () => {
  const { settings } = await settingsOn({
    host: z.string().default("a"),
    url: derived(z.string(), (get) => `//${get("host")}`),
  });
  const { issues } = await clientOf(settings, { canWrite: only("host") }).plan([edit("host", "b")]);
  expect(issues).toEqual([{ code: "forbidden", path: ["url"], message: "you may not change this" }]);
});

test("nor in a scope that a higher one hides", async () => {
  const { settings, stored } = await settingsOn(
    schema,
    { fee: 1 },
    ({ path }) => ({
      scopes: { user: settingsFile({ path: path("s.json") }), team: settingsFile({ path: path("t.json") }) },
    }),
    { "t.json": '{"fee": 2}' },
  );
  const { save } = clientOf(settings, { scope: "user", canWrite: allBut("fee") });
  expect((await save([edit("")])).status).toBe(403);
  expect(stored()).toEqual({ fee: 1 });
});

test("nor when another writer has stored it since the plan", async () => {
  const { settings, stored, write } = await settingsOn(schema, { billing: { currency: "USD" } });
  const { plan, apply } = clientOf(settings, { canWrite: allBut("billing.maxRate") });
  const { base, issues } = await plan([edit("billing")]);
  expect(issues).toEqual([]);
  write("s.json", '{"billing": {"currency": "USD", "maxRate": 7}}');
  expect((await apply([edit("billing")], base)).status).toBe(403);
  expect(stored().billing.maxRate).toBe(7);
});

test.each([
  ["billing.currency", { billing: { maxRate: 2 } }, [edit("billing", { currency: "USD" })]],
  ["billing.currency", { billing: { currency: "USD" } }, [edit("")]],
  ["teams.ops", { teams: { dev: {} } }, [edit("teams.ops", { size: 2 })]],
  ["tenants.acme", { tenants: { other: { limits: { seats: 1 } } } }, [edit("tenants.acme.limits.seats", 9)]],
  ["quotas", {}, [edit("quotas.acme", 3)]],
])("who may write only %s can", async (allowed, before, edits) => {
  const { settings, stored } = await settingsOn(schema, before, {
    sources: [values({ quotas: { given: 1 } })],
  });
  expect((await clientOf(settings, { canWrite: only(allowed) }).save(edits)).status).toBe(200);
  expect(stored()).not.toEqual(before);
});

test("a plan does not tell whether a guess at a secret is right", async () => {
  const { settings } = await settingsOn(schema, { token: "hunter2" });
  for (const canWrite of [false, allBut("token")]) {
    const { plan } = clientOf(settings, { canWrite });
    expect(await plan([edit("token", "hunter2")])).toEqual(await plan([edit("token", "hunter3")]));
  }
});

test("a reader is told so for each key, and saves nothing", async () => {
  const { settings, stored } = await settingsOn(schema);
  const { ask, row, save } = clientOf(settings, { canWrite: false });
  expect((await ask("overview")).isReadOnly).toBe(true);
  expect((await row("fee")).canWrite).toBe(false);
  expect((await save([edit("fee", 1)])).status).toBe(403);
  expect(stored()).toEqual({});
});

test("whatever is saved, a barred key keeps its value and what is stored for it", async () => {
  const { settings } = await settingsOn(schema);
  const number = fc.integer({ min: 1, max: 2 });
  const anyEdit = fc.oneof(
    fc
      .constantFrom(
        "",
        "billing",
        "billing.maxRate",
        "quotas",
        "quotas.a",
        "teams",
        "teams.a",
        "tenants",
        "limits",
      )
      .map((path) => edit(path)),
    fc
      .tuple(
        fc.constantFrom(
          "billing.maxRate",
          "quotas.a",
          "quotas.b",
          "teams.a.size",
          "teams.b.size",
          "limits.seats",
        ),
        number,
      )
      .map((pair) => edit(...pair)),
    fc.dictionary(fc.constantFrom("a", "b"), number).map((record) => edit("quotas", record)),
    number.map((size) => edit("", { teams: { a: { size } } })),
  );
  const edits = fc.array(anyEdit, { maxLength: 3 });
  const barrable = fc.constantFrom("billing.maxRate", "quotas.a", "teams.a", "limits");
  await holds(
    fc.asyncProperty(edits, edits, barrable, async (earlier, tried, barred) => {
      await settings.restore({});
      await settings.apply(earlier);
      const state = () =>
        [settings.get(), settings.stored()].map((data) =>
          barred.split(".").reduce((part, name) => part?.[name], data),
        );
      const before = state();
      await clientOf(settings, { canWrite: allBut(barred) }).save(tried);
      expect(state()).toEqual(before);
    }),
    40,
  );
});
