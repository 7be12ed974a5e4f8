import { field, secret, trackHistory } from "conftree";
import { createFlags } from "conftree/flags";
import { expect, test } from "vitest";
import { z } from "zod";
import { until } from "../../support/process";
import { refusal, serverForFile } from "../postgres-clients";
import { edit, fleetOn, NEW, OLD } from "./set-up";

const server = serverForFile();
const RULES = '[{"percent":5}]';
const schema = {
  db: { size: field(z.int().default(1), { formerly: [["pool_size"], ["count"]] }) },
  limits: field(z.record(z.string(), z.int()).default({}), { formerly: [["quotas"]] }),
  password: field(secret(z.string().optional()), { formerly: [["pass"]] }),
};

async function setUp(stored, options = { schema }) {
  const fleet = await fleetOn(server);
  await fleet.put(stored);
  return { ...fleet, settings: await fleet.open(undefined, options) };
}

test.each(
  Object.entries({
    set: (settings) => settings.set(["db", "size"], 3),
    update: (settings) => settings.update((draft) => void draft.db.size++),
    "apply of a section": (settings) => settings.apply([edit("db", { size: 3 })]),
    "restore without the old key": (settings) => settings.restore({ db: { size: 3 } }),
    "restore with the old key as it was": (settings) => settings.restore({ db: { size: 3 }, count: 2 }),
  }),
)("%s reaches the old row, and makes none for another former path", async (_, write) => {
  const { settings, rows } = await setUp({ count: "2" });
  await write(settings);
  await settings.flush();
  expect(await rows()).toMatchObject({ count: "3", "db/size": "3" });
  expect(await rows()).not.toHaveProperty("pool_size");
});

test("so do a part of a value, an undo and a revert", async () => {
  const { settings, rows, last } = await setUp({ quotas: '{"a":1}' });
  const history = trackHistory(settings);
  settings.set(["limits", "b"], 2);
  await settings.flush();
  expect(await rows()).toEqual({ quotas: '{"a":1,"b":2}', limits: '{"a":1,"b":2}' });
  history.undo();
  await settings.flush();
  expect(await rows()).toEqual({ quotas: '{"a":1}', limits: '{"a":1}' });
  await settings.revert((await last()).revision);
  expect(await rows()).toEqual({ quotas: '{"a":1,"b":2}', limits: '{"a":1,"b":2}' });
});

test("a reset removes both rows, and one of the old path ends it", async () => {
  const { settings, rows, put } = await setUp({ count: "2", "db/size": "2" });
  await settings.apply([edit("db.size")]);
  expect(await rows()).toEqual({});
  await put({ count: "2", "db/size": "2" });
  await settings.apply([edit("count")]);
  await settings.apply([edit("db.size", 4)]);
  expect(await rows()).toEqual({ "db/size": "4" });
});

test("the old row is as secret as the new one, and no more", async () => {
  const { settings, psql, name } = await setUp({ count: "2", pass: '"old"' });
  await settings.apply([edit("db.size", 3), edit("password", "hunter2")]);
  expect(await psql(`SELECT path FROM conftree_values WHERE name = '${name}' AND secret ORDER BY path`)).toBe(
    "pass\npassword",
  );
});

test("a renamed flag that is killed is off in both releases, also if its old name had only rules", async () => {
  const { settings, start, rows } = await setUp({ "flags/pay/rules": "[{}]" }, { schema: NEW });
  const flags = createFlags((await start("web-1", "1.0.0", OLD)).category("flags"));
  expect(flags.isEnabled(["pay"])).toBe(true);
  await settings.apply([edit("flags.checkout.enabled", false)]);
  await until(() => expect(flags.evaluateAll().pay).toEqual({ enabled: false, value: false }));
  expect(await rows()).toEqual({
    "flags/pay/rules": "[{}]",
    "flags/pay/enabled": "false",
    "flags/checkout/enabled": "false",
  });
});

test("the end of a section's rename leaves the new name all that only the old one had", async () => {
  const { settings, rows } = await setUp({ "flags/pay/rules": RULES }, { schema: NEW });
  await settings.apply([edit("flags.checkout.enabled", true)]);
  await settings.apply([edit("flags.pay")]);
  expect(await rows()).toEqual({ "flags/checkout/enabled": "true", "flags/checkout/rules": RULES });
});

test("a write leaves alone what the old release has written to another key of the section", async () => {
  const { settings, rows } = await setUp(
    { "flags/pay/enabled": "false", "flags/checkout/enabled": "true" },
    { schema: NEW },
  );
  await settings.apply([edit("flags.checkout.rules", JSON.parse(RULES))]);
  expect(await rows()).toMatchObject({ "flags/pay/enabled": "false", "flags/pay/rules": RULES });
});

test("the old row is checked against the release that reads it", async () => {
  const { settings, start } = await setUp({ count: "2" });
  await start("web-1", "1.0.0", { count: z.int().max(5).default(1) });
  await expect(settings.apply([edit("db.size", 9)])).rejects.toThrow(
    /^count: release 1.0.0 \(web-1\) would refuse/,
  );
});

test("a value that has become a section cannot be both, so the release that needs the value objects", async () => {
  const { settings, start } = await setUp(
    { log: '"info"' },
    { schema: { log: { level: field(z.string(), { formerly: [["log"]] }) } } },
  );
  await start("web-1", "1.0.0", { log: z.string() });
  expect(await refusal(settings.apply([edit("log.level", "warn")]))).toEqual(["incompatible"]);
});

test("a reset does not end a rename for its undo, nor for the rest of its change", async () => {
  const { settings, rows } = await setUp({ "flags/pay/enabled": "false" }, { schema: NEW });
  const history = trackHistory(settings);
  const killed = { "flags/pay/enabled": "false", "flags/checkout/enabled": "false" };
  settings.reset("flags", "checkout");
  await settings.flush();
  expect(await rows()).toEqual({});
  history.undo();
  await settings.flush();
  expect(await rows()).toMatchObject(killed);
  await settings.apply([edit("flags.checkout"), edit("flags.checkout.enabled", false)]);
  expect(await rows()).toMatchObject(killed);
});

test("a new value under one former name reaches the key and its other names", async () => {
  const { settings, rows } = await setUp({ count: "2", pool_size: "2", "db/size": "2" });
  await settings.restore({ count: 3, pool_size: 2, db: { size: 2 } });
  expect(await rows()).toMatchObject({ count: "3", pool_size: "3", "db/size": "3" });
});

test("a change that a live release will not see under its own name is warned of", async () => {
  const { admin, open, start, put, warnings } = await fleetOn(server);
  await start("web-1", "1.0.0", OLD);
  await start("web-2", "2.0.0", NEW);
  await admin.apply([edit("flags.checkout.enabled", false)]);
  expect(warnings).toContain(
    "flags.checkout.enabled: does not reach release 1.0.0 (web-1), where it is called flags.pay.enabled; set that too",
  );
  await put({ "flags/pay/enabled": "false" });
  const unseen = async (settings, path) =>
    (await settings.plan([edit(path, true)])).warnings.filter(({ message }) => message.includes("reach"));
  expect(await unseen(admin, "flags.checkout.enabled")).toEqual([]);
  expect(await unseen(await open(undefined, { schema: OLD }), "flags.pay.enabled")).toMatchObject([
    {
      message:
        "does not reach release 2.0.0 (web-2), where it is called flags.checkout.enabled; set that too",
    },
  ]);
});
