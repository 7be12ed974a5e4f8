import { entries, values } from "conftree";
import { flag } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { until } from "../support/process";
import { schema } from "./clients";
import { clientsOf, refusal, savingTo, serverForFile } from "./postgres-clients";

const server = serverForFile();
const setUp = (options, storageOptions) => savingTo(server, options, storageOptions);

describe("revert", () => {
  test("takes one save back as a new one, leaves later saves alone, and can itself be reverted", async () => {
    const { settings, save, last, load, rows } = await setUp();
    const config = await load();
    await save([], { a: 1, tags: ["x"] });
    const revision = await save([], { a: 2, name: "new" });
    await save(["b"], 5);
    await settings.revert(revision);
    const expected = { a: 1, b: 5, name: "", tags: ["x"] };
    expect(settings.snapshot()).toEqual(expected);
    expect(await rows()).not.toHaveProperty("name");
    await until(() => expect(config.snapshot()).toEqual(expected));
    await settings.revert((await last()).revision);
    expect(settings.snapshot()).toEqual({ ...expected, a: 2, name: "new" });
  });

  test("of the first save keeps the version", async () => {
    const { settings, save, rows } = await setUp({ version: 3, migrations: { 2: () => {}, 3: () => {} } });
    await settings.revert(await save(["a"], 1));
    expect(await rows()).toEqual({ $version: "3" });
  });

  test("brings back an entry that was removed, and removes one that was added", async () => {
    const { settings, save } = await setUp({ schema: { t: entries({ n: z.int().default(0) }) } });
    await save(["t"], { full: { n: 1 }, empty: {} });
    const revisions = [
      await save(["t", "full"]),
      await save(["t", "empty"]),
      await save(["t", "new"], { n: 2 }),
    ];
    for (const revision of revisions) await settings.revert(revision);
    expect(settings.get("t")).toEqual({ full: { n: 1 }, empty: { n: 0 } });
  });

  test("takes back an invalid edit in psql", async () => {
    const { settings, save, put, last, rows } = await setUp();
    await save(["a"], 1);
    await put({ a: "oops" });
    await settings.revert((await last()).revision);
    expect([settings.get("a"), (await rows()).a]).toEqual([1, "1"]);
  });

  test("refuses whole if one of the values has changed since, and names it", async () => {
    const { settings, save, put, rows } = await setUp();
    const revision = await save([], { a: 1, b: 1 });
    await put({ b: "2" });
    await expect(settings.revert(revision)).rejects.toMatchObject({
      issues: [{ code: "conflict", path: ["b"] }],
    });
    expect(await rows()).toMatchObject({ a: "1", b: "2" });
  });

  test("comes after a set that is still pending", async () => {
    const { settings, save } = await setUp();
    const revision = await save(["a"], 1);
    settings.set(["a"], 2);
    expect([await refusal(settings.revert(revision)), settings.get("a")]).toEqual([["conflict"], 2]);
  });

  test("succeeds once when two ask at once", async () => {
    const { settings, save, open } = await setUp();
    const other = await open();
    const revision = await save(["a"], 1);
    const outcomes = await Promise.all([settings, other].map((each) => refusal(each.revert(revision))));
    expect(outcomes.flat().sort()).toEqual(["conflict", "resolved"]);
  });

  test.each([
    ["is invalid by now", { schema: { ...schema, a: z.int().min(2).default(2) } }, "invalid"],
    ["is locked", { locked: [values({ a: 7 })] }, "locked"],
  ])("refuses a value that %s", async (_, options, code) => {
    const { save, open, rows } = await setUp();
    await save(["a"], 1);
    const revision = await save(["a"], 2);
    const before = await rows();
    expect(await refusal((await open(undefined, options)).revert(revision))).toEqual([code]);
    expect(await rows()).toEqual(before);
  });

  test("refuses to remove a required value, also of an entry that stays", async () => {
    const { save, open, rows } = await setUp({
      schema: { a: schema.a, t: entries({ a: schema.a, b: schema.b }) },
    });
    await save(["t", "x"], { b: 1 });
    const revisions = [
      await save(["a"], 1),
      await save(["t", "x", "a"], 1),
      await save(["t", "y"], { a: 1 }),
    ];
    const strict = await open(undefined, { schema: { a: z.int(), t: entries({ a: z.int(), b: schema.b }) } });
    const outcomes = [];
    for (const revision of revisions) outcomes.push(await refusal(strict.revert(revision)));
    expect(outcomes).toEqual([["required"], ["required"], "resolved"]);
    expect(await rows()).toEqual({ $version: "1", a: "1", "t/x/a": "1", "t/x/b": "1" });
  });

  test("refuses to remove a flag that another has come to require", async () => {
    const { settings, save, rows } = await setUp({ schema: { flags: entries(flag()) } });
    const revision = await save(["flags", "sale"], { enabled: true });
    await save(["flags", "banner"], { enabled: true, requires: ["sale"] });
    await expect(settings.revert(revision)).rejects.toThrow(/banner.requires\[0\]: unknown flag/);
    expect([settings.get("flags", "sale", "enabled"), (await rows())["flags/sale/enabled"]]).toEqual([
      true,
      "true",
    ]);
  });

  test("refuses a migration, which the history lists without its version and backup", async () => {
    const { save, open, last } = await setUp();
    await save(["a"], 1);
    const migrated = await open(undefined, { migrations: { 2: ({ a }) => ({ b: a }) } });
    const { revision, actor, changes } = await last();
    expect([actor, changes.map(({ path }) => path).sort()]).toEqual(["migration", [["a"], ["b"]]]);
    expect(await refusal(migrated.revert(revision))).toEqual(["usage"]);
  });

  test("refuses a revision that there is not, and a storage without a history", async () => {
    const { settings, save, open } = await setUp();
    const revision = await save(["a"], 1);
    expect(await refusal(settings.revert(revision + 1))).toEqual(["not_found"]);
    for (const odd of [1.5, "1", undefined]) expect(await refusal(settings.revert(odd))).toEqual(["usage"]);
    const inFile = await open(settingsFile({ path: folder().path("settings.json") }));
    expect(await refusal(inFile.revert(revision))).toEqual(["usage"]);
  });
});

describe("revert leaves nothing half done", () => {
  const tenants = entries({ url: z.string(), seats: z.int().default(1) });

  test("it does not take a required value away, from the top or from an entry", async () => {
    const { settings, save, rows } = await setUp({ schema: { tenants } });
    const added = await save(["tenants", "a"], { url: "u" });
    await save(["tenants", "a", "seats"], 5);
    expect(await refusal(settings.revert(added))).toEqual(["required"]);
    expect(await rows()).toHaveProperty("tenants/a/url");
    const { put, open } = clientsOf(server);
    await put({ url: "u" });
    expect(await refusal((await open(undefined, { schema: { url: z.string() } })).revert(1))).toEqual([
      "required",
    ]);
  });

  test("it does not bring a removed flag back without its rules", async () => {
    const { settings, save } = await setUp({ schema: { flags: entries(flag()) } });
    await save(["flags", "beta"], { enabled: true, rules: [{ percent: 5 }] });
    const switchedOff = await save(["flags", "beta", "enabled"]);
    const removed = await save(["flags", "beta"]);
    expect(await refusal(settings.revert(switchedOff))).toEqual(["conflict"]);
    await settings.revert(removed);
    await settings.revert(switchedOff);
    expect(settings.get("flags", "beta")).toMatchObject({ enabled: true, rules: [{ percent: 5 }] });
  });

  test("a value gets back the way in which it met the layers below, and the history shows a removal", async () => {
    const schema = { m: z.record(z.string(), z.int()) };
    const { settings, storage, save, last } = await setUp({ schema, sources: [values({ m: { a: 1 } })] });
    await save(["m", "b"], 2);
    const replaced = await save(["m"], { c: 3 });
    expect((await last()).changes.map(({ path }) => path)).toEqual([["m"]]);
    await settings.revert(replaced);
    expect(settings.get("m")).toEqual({ a: 1, b: 2 });
    await settings.transact((draft) => delete draft.m.a);
    const [removal] = await storage.history({ path: ["m"] });
    expect(removal.changes).toEqual([{ path: ["$below", "m.a"], previous: undefined, value: "remove" }]);
    await settings.revert(removal.revision);
    expect(settings.get("m")).toEqual({ a: 1, b: 2 });
    await save(["m"], { c: 3 });
    await settings.revert(await save(["m"]));
    expect(settings.get("m")).toEqual({ c: 3 });
  });

  test("entries come back in their former order", async () => {
    const { settings, save, rows } = await setUp({ schema: { tenants } });
    await save(["tenants"], { z: { url: "1" }, a: { url: "2" } });
    const before = Object.keys(await rows());
    await settings.revert(await save(["tenants", "z"]));
    expect(Object.keys(await rows())).toEqual(before);
  });

  test("a mistake in a lower source does not stand in its way", async () => {
    const lower = clientsOf(server);
    await lower.put({ a: "oops" });
    const { settings, save } = await setUp({ sources: [lower.source()] });
    await save(["a"], 1);
    await settings.revert(await save(["a"], 2));
    expect(settings.get("a")).toBe(1);
  });
});
