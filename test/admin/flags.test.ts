import { entries, values } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { clientOf, edit, settingsOn } from "./client";

const schema = {
  flags: z
    .object({
      segments: segments({ staff: { email: { $endsWith: "@example.com" } }, inner: { $segment: "staff" } }),
      checkout: flag(
        { enabled: true },
        { express: flag({ enabled: true, rules: [{ when: { $segment: "inner" } }] }) },
      ),
      banner: flag({ enabled: true, requires: ["checkout.express"], expires: "2020-01-01" }),
      legacy: flag({
        enabled: true,
        requires: [{ flag: "checkout", enabled: false }],
        rules: [{ when: { age: { $gt: 1 } }, by: "team" }],
      }),
    })
    .catchall(flag()),
};

const byKey = (list, field) =>
  Object.fromEntries(list.flatMap((each) => (each[field] ? [[each.path.join("."), each[field]]] : [])));

test("each flag is followed by those beneath it, with what has expired and what its rules read", async () => {
  const { flags, segments, attributes, takesFlags } = await clientOf((await settingsOn(schema)).settings).ask(
    "flags",
  );
  expect(flags.map(({ path }) => path.join("."))).toEqual([
    "checkout",
    "checkout.express",
    "banner",
    "legacy",
  ]);
  expect(byKey(flags, "expired")).toEqual({ banner: "2020-01-01" });
  expect(segments).toEqual([
    { name: "staff", uses: [] },
    { name: "inner", uses: ["staff"] },
  ]);
  expect(attributes.map(({ name, type }) => `${name} ${type}`)).toEqual([
    "targetingKey string",
    "team string",
    "age number",
    "email string",
  ]);
  expect(takesFlags).toBe(true);
});

test("a plan tells which flags a toggle would hold off, also through a requirement", async () => {
  const { plan } = clientOf((await settingsOn(schema)).settings);
  const { flags } = await plan([edit("flags.checkout.enabled", false)]);
  expect(byKey(flags, "heldBy")).toEqual({ "checkout.express": ["checkout"], banner: ["checkout"] });
});

test("a stored mistake is named beside its flag", async () => {
  const { settings } = await settingsOn(schema, {
    flags: { sale: { enabled: true, requires: ["nothing"] } },
  });
  const { flags } = await clientOf(settings).ask("flags");
  expect(byKey(flags, "mistake")).toEqual({ sale: expect.stringContaining("unknown flag") });
});

test("a user is tried now and with the edits, and the app's flags hear nothing of it", async () => {
  const { settings, stored } = await settingsOn(schema);
  const [onExposure, listener] = [vi.fn(), vi.fn()];
  const flags = createFlags(settings.category("flags"), { onExposure });
  flags.subscribe(listener);
  settings.subscribe(listener);
  const edits = [edit("flags.segments.staff", { email: "a@b.example" }), edit("flags.sale.enabled", true)];
  const { now, edited } = await clientOf(settings).ask("trial", { context: { email: "a@b.example" }, edits });
  expect(byKey(now, "reason")).toMatchObject({ "checkout.express": "no_match", banner: "requirement" });
  expect(byKey(edited, "reason")).toMatchObject({
    "checkout.express": "matched",
    banner: "enabled",
    sale: "enabled",
  });
  expect(onExposure).not.toHaveBeenCalled();
  expect(listener).not.toHaveBeenCalled();
  expect(flags.has("sale")).toBe(false);
  expect(stored()).toEqual({});
});

test("edits that would be refused are not tried", async () => {
  const { ask } = clientOf((await settingsOn(schema)).settings);
  expect(
    await ask("trial", { context: {}, edits: [edit("flags.banner.requires", ["nothing"])] }),
  ).not.toHaveProperty("edited");
});

test.each([
  ["no flags", { port: z.int().default(1) }, {}, undefined],
  ["none yet", { features: entries(flag()) }, {}, ["features"]],
  ["a group among them", { app: { features: { group: { a: flag() }, b: flag() } } }, {}, ["app", "features"]],
  ["flags that only the data has", z.looseObject({}), { flags: { a: { enabled: true } } }, ["flags"]],
])("the flags are found in settings with %s", async (_, shape, data, home) => {
  const { settings } = await settingsOn(shape, {}, { sources: [values(data)] });
  expect((await clientOf(settings).ask("overview")).flags).toEqual(home);
});

test("the option says where they are, and a wrong one throws at once", async () => {
  const { settings } = await settingsOn({ features: { group: { a: flag() } } });
  expect((await clientOf(settings, { flags: ["features"] }).ask("flags")).flags).toMatchObject([
    { path: ["group", "a"] },
  ]);
  expect(() => clientOf(settings, { flags: ["feature"] })).toThrow('did you mean "features"');
});
