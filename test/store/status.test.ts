import { createStore, entries, openSettings, secret, values } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { file, loadConfig, settingsFile } from "conftree/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { down, service } from "../remote/service";
import { folder } from "../support/folder";
import { linesOf, reports } from "../support/problems";
import { until } from "../support/process";

const schema = {
  pool: z
    .object({ min: z.int().default(1), max: z.int().max(100).default(5) })
    .refine(({ min, max }) => min <= max, "min is above max"),
  token: secret(z.string().min(12).optional()),
  tenants: entries({ seats: z.int() }),
  flags: { checkout: flag() },
};
const TIME = expect.stringMatching(/^\d{4}-.*Z$/);

async function loaded(sources, options) {
  const config = await loadConfig({ schema, sources, ...reports().handlers, ...options });
  onTestFinished(() => config.close());
  return config;
}
const refusedBy = (config) => linesOf(config.status().refused);
const reload = (config) => config.reload().catch(() => {});

test("any store names its sources, as plain JSON", () => {
  const status = createStore({ schema, sources: [values({}, { name: "mine" })] }).status();
  expect(JSON.parse(JSON.stringify(status))).toStrictEqual(status);
  expect(status).toEqual({
    stale: false,
    sources: [{ name: "mine", stale: false, revision: null, lastRead: TIME }],
    refused: [],
  });
});

test("a held-back value is refused until it is mended, with the keys that came with it", async () => {
  const ours = service({ pool: { max: 9 } });
  const config = await loaded([ours.source()]);
  ours.put({ pool: { min: 2, max: 900 } });
  await config.reload();
  expect(config.status().sources[0].revision).toBe(2);
  expect(refusedBy(config)).toEqual([
    "ours  pool.max: expected at most 100, got 900",
    "ours  pool.min: is held back with pool.max, which is refused",
  ]);
  ours.put({ pool: { min: 2, max: 90 } });
  await config.reload();
  expect(refusedBy(config)).toEqual([]);
});

test.each([
  ["a refinement's", { pool: { min: 9 } }, /min is above max/],
  ["an incomplete entry's", { tenants: { acme: {} } }, /tenants.acme is left out/],
  ["a secret's, without its value", { token: "hunter2" }, /^ours {2}token: expected at least 12 characters$/],
])("it lists %s, also after a change elsewhere", async (_, data, pattern) => {
  const ours = service({});
  const config = await loaded([ours.source()]);
  for (const more of [{}, { flags: { checkout: { enabled: true } } }]) {
    ours.put({ ...data, ...more });
    await config.reload();
    expect(refusedBy(config)).toEqual([expect.stringMatching(pattern)]);
  }
});

test("an unknown key is refused only once it closes a flag", async () => {
  const config = await loaded([
    service({ later: 1, flags: { checkout: { enabled: true, rollout: 5 } } }).source(),
  ]);
  expect(refusedBy(config)).toEqual([]);
  createFlags(config.category("flags"));
  expect(refusedBy(config)).toEqual([expect.stringMatching(/flags.checkout.rollout: unknown key/)]);
});

test("a strict source stays at the revision that shows", async () => {
  const ours = service({ pool: { max: 9 } });
  const config = await loaded([ours.source({ strict: true })]);
  ours.put({ pool: { max: 900 } });
  await reload(config);
  expect(config.status()).toMatchObject({ sources: [{ revision: 1 }], refused: [{ path: ["pool", "max"] }] });
});

test("a broken file is stale, and holds back the other sources too", async () => {
  const { write } = folder();
  const ours = service({});
  const config = await loaded([file(write("a.yaml", "pool: {max: 9}")), ours.source()]);
  write("a.yaml", "pool: {");
  ours.put({ pool: { min: 2 } });
  await reload(config);
  expect(config.status()).toMatchObject({
    stale: true,
    sources: [{ stale: true }, { stale: false, revision: 1 }],
    refused: [{ code: "syntax" }],
  });
  write("a.yaml", "pool: {max: 9}");
  await config.reload();
  expect(config.status()).toMatchObject({ stale: false, sources: [{}, { revision: 2 }], refused: [] });
});

test("a poll that finds nothing counts as a read, and an outage does not", async () => {
  const now = vi.spyOn(Date, "now").mockReturnValue(0);
  const ours = service({});
  const config = await loaded([ours.source({ interval: 5, timeout: 50 })], { watch: true });
  now.mockReturnValue(1000);
  await until(() => expect(config.status().sources[0].lastRead).toBe("1970-01-01T00:00:01.000Z"));
  ours.read = down;
  await until(() => expect(config.status().stale).toBe(true));
  now.mockReturnValue(2000);
  await reload(config);
  expect(config.status()).toEqual({
    stale: true,
    sources: [{ name: "ours", stale: true, revision: 1, lastRead: "1970-01-01T00:00:01.000Z" }],
    refused: [],
  });
});

test("after a start from the cache, a source has never been read", async () => {
  const cache = { read: () => cache.text, write: (text) => void Object.assign(cache, { text }) };
  const ours = service({});
  await loaded([ours.source({ cache })]);
  ours.read = down;
  const { sources } = (await loaded([ours.source({ cache })])).status();
  expect(sources).toEqual([{ name: "ours", stale: true, revision: 1, lastRead: null }]);
});

test("of two stores on one source, each has the revision that it shows", async () => {
  const ours = service({});
  const source = ours.source();
  const [first, second] = [await loaded([source]), await loaded([source])];
  ours.put({ pool: { min: 2 } });
  await second.reload();
  expect([first, second].map((config) => config.status().sources[0].revision)).toEqual([1, 2]);
});

test.each(["storage", "scopes"])("a save moves the revision of a %s on", async (kind) => {
  const storage = service({}).storage();
  const user = settingsFile({ path: folder().path("user.json") });
  const where = kind === "storage" ? { storage } : { scopes: { user, team: storage } };
  const settings = await openSettings({ schema, ...where, locked: [values({}, { name: "policy" })] });
  await (kind === "storage" ? settings : settings.scope("team")).apply([{ path: ["pool", "max"], value: 7 }]);
  expect(settings.status().sources.slice(-2)).toMatchObject([
    { name: "ours", revision: 2 },
    { name: "policy" },
  ]);
  await settings.close();
});
