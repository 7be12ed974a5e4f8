import { entries, secret, values } from "conftree";
import { settingsFile } from "conftree/node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../../support/folder";
import { holds } from "../../support/seeded";
import { refusal, savingTo, serverForFile } from "../postgres-clients";
import { edit } from "./set-up";

const server = serverForFile();
const schema = {
  a: z.int().default(0),
  token: secret(z.string().optional()),
  limits: z.record(z.string(), z.int()).default({}),
  tenants: entries({ seats: z.int().default(1) }),
};

test("a note stays text, and belongs to its own save", async () => {
  const { settings, storage } = await savingTo(server);
  settings.set(["a"], 1);
  const noted = settings.apply([edit("a", 2)], { note: "it's\n'); DROP --\0\ud800" });
  settings.set(["a"], 3);
  await Promise.all([noted, settings.flush()]);
  const notes = (await storage.history()).map(({ note }) => note);
  expect(notes).toEqual([undefined, "it's\n'); DROP --\\u0000\\ud800", undefined]);
});

test.each([{ note: 5 }, { note: "x".repeat(10_001) }, { force: "yes" }, { nte: "" }])(
  "bad options are wrong usage (%#)",
  async (options) => {
    const { settings } = await savingTo(server);
    const calls = [
      settings.apply([], options),
      settings.transact(() => {}, options),
      settings.restore({}, options),
      settings.rollBack(1, options),
    ];
    expect(await Promise.all(calls.map(refusal))).toEqual(calls.map(() => ["usage"]));
  },
);

test("`before` pages through the history, also at one path", async () => {
  const { save, storage } = await savingTo(server);
  for (const value of [1, 2, 3]) for (const key of ["a", "b"]) await save([key], value);
  const page = async (query) =>
    (await storage.history({ limit: 2, ...query })).map(({ revision }) => revision);
  expect(await page({ before: 5 })).toEqual([4, 3]);
  expect(await page({ before: 5, path: ["a"] })).toEqual([3, 1]);
  expect(await page({ before: 1 })).toEqual([]);
});

test("a roll-back gives all values and their order as they were, in one new save", async () => {
  const key = fc.constantFrom(
    "a",
    "limits.x",
    "limits.y",
    "tenants.x.seats",
    "tenants.y.seats",
    "tenants.z.seats",
  );
  const step = fc.oneof(
    fc.tuple(key, fc.integer({ min: 1, max: 3 })),
    fc.tuple(fc.constantFrom("a", "limits", "limits.x", "tenants.x", "tenants.y")),
    fc.tuple(fc.constant("token"), fc.constantFrom("one", "two", undefined)),
    fc.nat(),
  );
  const { open, source } = await savingTo(server);
  await holds(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 16 }), async (steps) => {
      const storage = source({ name: crypto.randomUUID() });
      const settings = await open(storage, { schema, sources: [values({ limits: { x: 9 } })] });
      const state = () => JSON.stringify(settings.snapshot());
      const revision = () => settings.status().sources[1].revision;
      const states = [];
      await settings.apply([edit("a", 7)]);
      for (const each of steps) {
        const last = revision();
        states[last] = state();
        const back = typeof each === "number" && 1 + (each % last);
        await (back ? settings.rollBack(back) : settings.apply([edit(...each)]));
        if (back) expect(state()).toBe(states[back]);
        expect(revision() - last).toBeLessThan(2);
      }
    }),
    15,
  );
});

test("it brings a secret back as one, and takes back edits by hand", async () => {
  const { settings, save, put, last } = await savingTo(server, { schema });
  const good = await save(["token"], "hunter2");
  await save(["token"]);
  await put({ a: "5" });
  await settings.rollBack(good);
  expect(settings.snapshot()).toMatchObject({ a: 0, token: "hunter2" });
  expect((await last()).changes).toContainEqual({ path: ["token"], previous: undefined, value: "[secret]" });
});

test("it is validated", async () => {
  const { settings, put, save } = await savingTo(server);
  await put({ a: '"many"' });
  await save(["a"], 1);
  expect(await refusal(settings.rollBack(1))).toEqual(["invalid"]);
});

test("it says what is pruned, unknown, or older than a migration", async () => {
  const { settings, save, open, psql, name } = await savingTo(server, {}, { keep: 4 });
  for (const value of [1, 2, 3, 4, 5]) await save(["a"], value);
  await expect(settings.rollBack(1)).rejects.toThrow(
    "the history since revision 1 has been pruned; it starts at revision 2",
  );
  await expect(settings.rollBack(6)).rejects.toThrow("the history has no revision 6");
  await psql(`DELETE FROM conftree_saves WHERE name = '${name}' AND revision = 3`);
  await expect(settings.rollBack(2)).rejects.toThrow("the history since revision 2 has been pruned");
  const migrated = await open(undefined, { migrations: { 2: () => {} } });
  await expect(migrated.rollBack(5)).rejects.toThrow("older than a migration");
  await migrated.apply([edit("a", 9)]);
  await migrated.rollBack(6);
  expect(migrated.get("a")).toBe(5);
});

test("a storage without a history takes a note, and cannot roll back", async () => {
  const { open } = await savingTo(server);
  const settings = await open(settingsFile({ path: folder().path("settings.json") }));
  await settings.apply([edit("a", 1)], { note: "why", force: true });
  await expect(settings.rollBack(1)).rejects.toThrow("keeps no history");
});
