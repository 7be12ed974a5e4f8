import { values } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../../support/folder";
import { linesOf } from "../../support/problems";
import { until } from "../../support/process";
import { refusal, serverForFile } from "../postgres-clients";
import { edit, fleetOn, NEW, OLD } from "./set-up";

const server = serverForFile();
const BY_OLD = "release 1.0.0 (web-1) would refuse it";

async function setUp() {
  const fleet = await fleetOn(server);
  const old = await fleet.start("web-1", "1.0.0", OLD);
  await fleet.start("web-2", "2.0.0", NEW);
  return { ...fleet, old };
}

test.each([
  ["a bound", edit("pool.max", 50), `pool.max: ${BY_OLD}: expected at most 10, got 50`],
  ["an enum", edit("level", "trace"), `level: ${BY_OLD}: expected "info" or "warn", got "trace"`],
  ["a secret, unquoted", edit("token", "hunter2"), `token: ${BY_OLD}: expected at least 12 characters`],
  [
    "what only the writer has as a secret",
    edit("label", "hunter2-hunter2"),
    `label: ${BY_OLD}: expected at most 8 characters`,
  ],
  [
    "an entry's required key",
    edit("tenants.acme.plan", "pro"),
    `tenants.acme.seats: ${BY_OLD}: required, so tenants.acme is left out`,
  ],
  [
    "a variant",
    edit("flags.colour.rules", [{ variant: "pink" }]),
    `flags.colour.rules[0].variant: ${BY_OLD}: unknown variant; expected one of off, blue`,
  ],
  [
    "a segment",
    edit("flags.colour.rules", [{ when: { $segment: "staff" } }]),
    `flags.colour.rules[0].when.$segment: ${BY_OLD}: unknown segment`,
  ],
  [
    "a required flag",
    edit("flags.colour.requires", ["checkout"]),
    `flags.colour.requires[0]: ${BY_OLD}: unknown flag`,
  ],
  [
    "a key that closes a flag",
    edit("flags.colour.rollout", 5),
    `flags.colour.rollout: ${BY_OLD}: unknown key`,
  ],
])("%s that an older release would refuse is not saved", async (_, change, line) => {
  const { admin, rows } = await setUp();
  const { issues } = await admin.plan([change]);
  expect(linesOf(issues)).toEqual([line]);
  expect(await refusal(admin.apply([change]))).toEqual(["incompatible"]);
  expect(await rows()).toEqual({});
});

test("keys that it does not know are fine, unless it is strict", async () => {
  const { admin, start } = await setUp();
  await admin.apply([edit("pool.idle", 3), edit("flags.colour.dark.enabled", true)]);
  await admin.apply([edit("pool.idle"), edit("flags.colour.dark.enabled"), edit("pool.max", 6)]);
  await start("strict-1", "1.0.0", OLD, { strict: true });
  await expect(admin.apply([edit("pool.idle", 3)])).rejects.toThrow(
    "pool.idle: release 1.0.0 (strict-1) would refuse it: unknown key",
  );
});

test("one issue names every release and instance that has it, and the writer's own come first", async () => {
  const { admin, start } = await setUp();
  await start("web-3", "1.0.0", OLD);
  await start("job-1", "1.1.0", { pool: OLD.pool });
  const messagesFor = async (value) =>
    (await admin.plan([edit("pool.max", value)])).issues.map(({ message }) => message);
  expect(await messagesFor(50)).toEqual([
    "release 1.1.0 (job-1) and release 1.0.0 (web-1, web-3) would refuse it: expected at most 10, got 50",
  ]);
  expect(await messagesFor(500)).toEqual(["expected at most 100, got 500"]);
});

test("a release that has stopped has no say", async () => {
  const { admin, old } = await setUp();
  await old.close();
  await admin.apply([edit("pool.max", 50)]);
  expect(admin.get("pool", "max")).toBe(50);
});

const CALLS = {
  apply: (admin, options) => admin.apply([edit("pool.max", 50)], options),
  transact: (admin, options) =>
    admin.transact((draft) => void Object.assign(draft.pool, { max: 50 }), options),
  restore: (admin, options) => admin.restore({ pool: { max: 50 } }, options),
  revert: (admin, options) => admin.revert(2, options),
  rollBack: (admin, options) => admin.rollBack(1, options),
};

test.each(Object.entries(CALLS))("%s is refused, or forced with a note", async (_, call) => {
  const { admin, start, last } = await fleetOn(server);
  for (const max of [50, 6]) await admin.apply([edit("pool.max", max)]);
  await start("web-1", "1.0.0", OLD);
  expect(await refusal(call(admin))).toEqual(["incompatible"]);
  expect(admin.get("pool", "max")).toBe(6);
  expect(await last()).not.toHaveProperty("forced");
  await call(admin, { force: true, note: "the sale" });
  expect(admin.get("pool", "max")).toBe(50);
  expect(await last()).toMatchObject({ revision: 3, forced: true, note: "the sale" });
});

test("force makes a plan's objections warnings, and does not get past the writer's own schema", async () => {
  const { admin } = await setUp();
  const plan = await admin.plan([edit("pool.max", 50)], { force: true });
  expect(plan).toMatchObject({ issues: [], warnings: [{ code: "incompatible" }], changes: [{ value: 50 }] });
  expect(await refusal(admin.apply([edit("pool.max", 500)], { force: true }))).toEqual(["invalid"]);
});

test("a set is taken back when it is saved, and its neighbours stay", async () => {
  const { admin, errors, rows } = await setUp();
  admin.set(["pool", "idle"], 2);
  admin.set(["pool", "max"], 50);
  admin.set(["level"], "warn");
  expect(await refusal(admin.flush())).toEqual(["incompatible"]);
  expect(admin.get("pool")).toEqual({ max: 5, idle: 2 });
  expect(await rows()).toEqual({ $version: "1", "pool/idle": "2", level: '"warn"' });
  expect(errors).toEqual([expect.stringContaining(BY_OLD)]);
  await admin.flush();
});

test("a set does not ride along with a forced change", async () => {
  const { admin, rows } = await setUp();
  const forced = admin.transact((draft) => void Object.assign(draft, { level: "trace" }), { force: true });
  admin.set(["pool", "max"], 50);
  await forced;
  expect(await rows()).toEqual({ $version: "1", level: '"trace"' });
  expect(await refusal(admin.flush())).toEqual(["incompatible"]);
});

test("what a release refuses already stands in the way only of its own key", async () => {
  const { admin } = await setUp();
  await admin.apply([edit("token", "short")], { force: true });
  await admin.apply([edit("pool.max", 6)]);
  expect(await refusal(admin.apply([edit("token", "other")]))).toEqual(["incompatible"]);
  await admin.apply([edit("token")]);
});

test("turning a flag off is never refused", async () => {
  const { admin, start, old } = await setUp();
  await start("odd-1", "0.9.0", { flags: { checkout: z.boolean().default(true) } });
  await admin.apply([edit("flags.colour", { enabled: true, rules: [{ variant: "pink" }] })], { force: true });
  expect(await refusal(admin.apply([edit("flags.checkout.enabled", true)]))).toEqual(["incompatible"]);
  await admin.apply([edit("flags.checkout.enabled", false), edit("pool.max", 6)]);
  admin.set(["flags", "colour", "enabled"], false);
  await admin.flush();
  await until(() => expect(old.status().sources[0].revision).toBe(3));
  expect(old.get("flags", "colour", "enabled")).toBe(false);
});

test("a switch that is no flag's is checked", async () => {
  const { open, start } = await fleetOn(server);
  await start("web-1", "1.0.0", { cache: { enabled: z.literal(true).default(true) } });
  const admin = await open(undefined, { schema: { cache: { enabled: z.boolean().default(true) } } });
  expect(await refusal(admin.apply([edit("cache.enabled", false)]))).toEqual(["incompatible"]);
});

test("the writer's files stand in for the release's, but are not held against it", async () => {
  const { open } = await setUp();
  const files = values({ pool: { max: 70, idle: 1 }, flags: { segments: { beta: { beta: true } } } });
  const admin = await open(undefined, { schema: NEW, sources: [files] });
  await admin.apply([edit("flags.colour.rules", [{ when: { $segment: "beta" } }]), edit("pool.max", 6)]);
  await admin.apply([edit("pool.max")]);
  expect(admin.get("pool", "max")).toBe(70);
});

test("flags outside `flags` are closed by a key too", async () => {
  const { open, start } = await fleetOn(server);
  await start("web-1", "1.0.0", { features: { beta: flag() } });
  const admin = await open(undefined, {
    schema: { features: { beta: flag().extend({ percent: z.int().optional() }) } },
  });
  expect(await refusal(admin.apply([edit("features.beta.percent", 5)]))).toEqual(["incompatible"]);
});

test("a scope is checked, and a change of several scopes is taken back whole", async () => {
  const { open, source, last } = await setUp();
  const user = settingsFile({ path: folder().path("user.json") });
  const admin = await open(undefined, { schema: NEW, storage: undefined, scopes: { user, team: source() } });
  await admin.scope("team").apply([edit("pool.max", 6)]);
  const edits = [edit("level", "warn"), edit("pool.max", 50)];
  expect((await admin.plan(edits)).issues).toMatchObject([{ code: "incompatible" }]);
  expect(await refusal(admin.apply(edits))).toEqual(["incompatible"]);
  expect(admin.get("level")).toBe("info");
  await admin.apply(edits, { force: true, note: "why" });
  expect(await last()).toMatchObject({ forced: true, note: "why" });
});

test("a migration is saved whatever the live releases make of it", async () => {
  const { open, put, rows } = await setUp();
  await put({ "pool/max": "5" });
  await open(undefined, {
    schema: NEW,
    migrations: { 2: ({ pool }) => void Object.assign(pool, { max: 50 }) },
  });
  expect(await rows()).toMatchObject({ $version: "2", "pool/max": "50" });
});

test.each([
  ['{"format":2}', /is of a later format/],
  ['{"format":1,"nodes":[{"type":5}]}', /damaged at nodes.0.type/],
  ["{", /JSON/],
])("the schema %s is warned of, and the others still judge", async (text, reason) => {
  const { open, start, psql, name, warnings } = await setUp();
  await start("job-1", "3.0.0", { other: z.int().default(0) });
  await psql(`UPDATE conftree_schemas SET schema = '${text}' WHERE name = '${name}' AND release = '3.0.0'`);
  const admin = await open(undefined, { schema: NEW });
  expect(await refusal(admin.apply([edit("pool.max", 50)]))).toEqual(["incompatible"]);
  expect(warnings).toEqual([
    expect.stringMatching(/not checked against the schema of release 3.0.0 \(job-1\)/),
  ]);
  expect(warnings[0]).toMatch(reason);
});

test("a secret flag's rules may name its variants", async () => {
  const { open, start } = await fleetOn(server);
  const keyed = (variants) => ({
    flags: { key: flag({ enabled: true, variants, variantSchema: NEW.label }) },
  });
  const web = await start("web-1", "1.0.0", keyed({ off: "", a: "hunter2" }));
  const admin = await open(undefined, { schema: keyed({ off: "", a: "hunter2", b: "hunter3" }) });
  expect(await refusal(admin.apply([edit("flags.key.rules", [{ variant: "b" }])]))).toEqual(["incompatible"]);
  await admin.apply([edit("flags.key.rules", [{ variant: "off" }])]);
  await until(() => expect(createFlags(web.category("flags")).value(["key"])).toBe(""));
});

test("a required value may go only if each instance has another source for it", async () => {
  const { admin, load, source, storage } = await fleetOn(server);
  await admin.apply([edit("pool.max", 6), edit("tenants.acme.seats", 1)]);
  const schema = { ...OLD, pool: { max: z.int() } };
  const start = (name, ...below) =>
    load(undefined, { schema, sources: [...below, source({ instance: { name, release: "1.0.0" } })] });
  const [needy] = [await start("web-1"), await start("web-2", values({ pool: { max: 1 } }))];
  await until(async () => expect(await storage.instances()).toHaveLength(2));
  await expect(admin.restore({})).rejects.toMatchObject({
    message: `pool.max: ${BY_OLD}: required, and it has no other source for it`,
  });
  await needy.close();
  await admin.restore({});
});

test("turning off a flag that a strict release lacks is saved, with a warning", async () => {
  const { admin, start, warnings } = await fleetOn(server);
  await admin.apply([edit("pool.max", 6)]);
  await start("web-1", "1.0.0", OLD, { strict: true });
  await admin.apply([edit("flags.colour.dark.enabled", false)]);
  expect(warnings).toEqual([`flags.colour.dark: ${BY_OLD}: unknown key`]);
});
