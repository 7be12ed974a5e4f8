import { duration, entries, field, overrides, values } from "conftree";
import { file, settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { until } from "../support/process";
import { clientOf, edit, settingsOn } from "./client";

const limits = { seats: z.int().default(5), rate: z.int().default(1) };
const schema = {
  db: z
    .object({
      host: z.string().default("localhost"),
      timeout: duration().prefault("5s").describe("How long a query may take"),
    })
    .describe("The primary database"),
  shell: field(z.string().default("sh"), { scopes: ["user"] }),
  teams: entries({ lead: z.string(), size: z.int().default(1) }),
  limits,
  tenants: overrides({ limits }),
};

async function open(stored = {}, more = {}, files = {}) {
  const opened = await settingsOn(schema, stored, more, files);
  return { ...opened, ...clientOf(opened.settings) };
}

test.each([
  ["db.ti", ["db.timeout"]],
  ["QUERY", ["db.timeout"]],
  ["primary", ["db.host", "db.timeout"]],
  ["internal", ["db.host"]],
  ["primary 5s", ["db.timeout"]],
  ["acme", ["tenants.acme.limits.seats"]],
  ["primary seats", []],
])("a search for %j finds %j", async (search, paths) => {
  const { listed } = await open({ db: { host: "db.internal" }, tenants: { acme: { limits: { seats: 9 } } } });
  expect(await listed({ search })).toEqual(paths);
});

test("a search follows a changed value", async () => {
  const { listed, settings } = await open();
  expect(await listed({ search: "localhost" })).toEqual(["db.host"]);
  settings.set(["db", "host"], "other");
  expect(await listed({ search: "localhost" })).toEqual([]);
});

test("only the modified keys are listed, and those that are being edited", async () => {
  const { listed } = await open({ db: { host: "localhost" } });
  expect(await listed({ onlyModified: true, edited: [["limits", "rate"]] })).toEqual([
    "db.host",
    "limits.rate",
  ]);
});

test("a long list is cut, and says how many keys fit", async () => {
  const { keys } = await open();
  const { groups, total, hasMore } = await keys({ limit: 2 });
  expect(groups.flatMap(({ rows }) => rows)).toHaveLength(2);
  expect({ total, hasMore }).toEqual({ total: 5, hasMore: true });
});

test("a value says what it overrides, as that was typed, and what a reset would show", async () => {
  const sources = ({ path }) => ({ sources: [file(path("base.yaml"))] });
  const { row, plan } = await open({ db: { timeout: "2m" } }, sources, {
    "base.yaml": "db:\n  timeout: 45s\n",
  });
  expect(await row("db.timeout")).toMatchObject({
    value: "2m",
    fallback: "45s",
    overridden: [
      { value: "45s", origin: { line: 2 } },
      { value: "5s", origin: { source: "default" } },
    ],
  });
  expect((await plan([edit("db.timeout")])).changes).toEqual([
    { path: ["db", "timeout"], previous: "2m", value: "45s" },
  ]);
});

test("an entry that is only being added has its keys, and the tree does not get it", async () => {
  const { keys, settings } = await open();
  const [, added] = (await keys({ under: ["teams"], edited: [["teams", "ops"]] })).groups;
  expect(added.rows).toMatchObject([
    { required: true, isAbsent: true },
    { value: 1, isAbsent: true },
  ]);
  expect(settings.get("teams")).toEqual({});
});

test("it is listed even where the list is cut", async () => {
  const { listed } = await open();
  expect(await listed({ limit: 1, edited: [["teams", "ops"]] })).toEqual([
    "shell",
    "teams.ops.lead",
    "teams.ops.size",
  ]);
});

test("an entry of overrides lists what it inherits only where it is the place", async () => {
  const { listed, row } = await open({ limits: { seats: 6 }, tenants: { acme: { limits: { seats: 9 } } } });
  expect(await listed({ under: ["tenants"] })).toHaveLength(1);
  expect(await listed({ under: ["tenants", "acme"] })).toHaveLength(2);
  expect((await row("tenants.acme.limits.rate")).inheritedFrom).toEqual(["limits", "rate"]);
  expect((await row("tenants.acme.limits.seats")).fallback).toBe(6);
});

test("only an entry that no source has can be removed", async () => {
  const { row } = await open(
    { teams: { own: { lead: "a" }, given: { size: 2 } } },
    { sources: [values({ teams: { given: { lead: "b" } } })] },
  );
  expect((await row("teams.own")).isRemovable).toBe(true);
  expect((await row("teams.given")).isRemovable).toBe(false);
});

test("settings that do not watch show another writer's save, and say when their file is broken", async () => {
  const { ask, row, write } = await open();
  const { version } = await ask("overview");
  write("s.json", '{"shell": "zsh"}');
  await until(async () => expect((await ask("overview")).version).not.toBe(version));
  expect((await row("shell")).value).toBe("zsh");
  write("s.json", "{oops");
  await ask("plan", { change: { edits: [] } });
  await until(async () => expect((await ask("overview")).refused).toMatchObject([{ code: "syntax" }]));
});

test("a save is refused if its keys have changed since its plan, but not for a change elsewhere", async () => {
  const { plan, apply, write, stored } = await open();
  const edits = [edit("shell", "fish")];
  const { base } = await plan(edits);
  write("s.json", '{"shell": "zsh"}');
  expect(await apply(edits, base)).toMatchObject({ status: 409, body: { issues: [{ path: ["shell"] }] } });
  write("s.json", '{"db": {"host": "h"}}');
  expect((await apply(edits, base)).status).toBe(200);
  expect(stored()).toEqual({ db: { host: "h" }, shell: "fish" });
});

describe("with scopes", () => {
  const scopes = ({ path }) => ({
    scopes: {
      user: settingsFile({ path: path("s.json") }),
      project: settingsFile({ path: path("p.json") }),
      later: undefined,
    },
  });
  const openBoth = () => open({ db: { host: "mine" } }, scopes, { "p.json": '{"db": {"host": "ours"}}' });

  test("a chosen one shows its own value, and what hides it", async () => {
    const { settings, ask } = await openBoth();
    expect((await ask("overview")).scopes).toEqual(["user", "project"]);
    const row = await clientOf(settings, { scope: "user" }).row("db.host");
    expect(row).toMatchObject({
      value: "mine",
      modified: true,
      fallback: "localhost",
      hiddenBy: { scope: "project" },
    });
    expect(settings.get("db", "host")).toBe("ours");
  });

  test("a reset falls back on the scope below, or without a chosen one on the default", async () => {
    const { settings, row } = await openBoth();
    expect((await clientOf(settings, { scope: "project" }).row("db.host")).fallback).toBe("mine");
    expect((await row("db.host")).fallback).toBe("localhost");
  });

  test("a hidden write is saved, and its plan says that no value changes", async () => {
    const { settings, stored } = await openBoth();
    const { plan, save } = clientOf(settings, { scope: "user" });
    expect(await plan([edit("db.host", "new")])).toMatchObject({ changes: [], storedOnly: [["db", "host"]] });
    await save([edit("db.host", "new")]);
    expect(stored().db.host).toBe("new");
  });

  test("a key that a scope may not hold cannot be written there", async () => {
    const { row, save } = clientOf((await openBoth()).settings, { scope: "project" });
    expect((await row("shell")).canWrite).toBe(false);
    expect((await save([edit("shell", "zsh")])).body.issues).toMatchObject([{ code: "scope" }]);
  });

  test("a record names the keys that any lower layer gives it", async () => {
    const shape = { ports: z.record(z.string(), z.int()).default({ unused: 0 }) };
    const options = (place) => ({ ...scopes(place), sources: [values({ ports: { a: 1 } })] });
    const { settings } = await settingsOn(shape, { ports: { b: 2 } }, options, {
      "p.json": '{"ports": {"c": 3}}',
    });
    expect((await clientOf(settings, { scope: "project" }).row("ports")).partsBelow).toEqual([["b"], ["a"]]);
  });

  test("a plan is no news to other pages", async () => {
    const { ask, plan } = await openBoth();
    const { version } = await ask("overview");
    await plan([edit("db.host", "new")]);
    expect((await ask("overview")).version).toBe(version);
  });

  test("a conflict is found without a chosen one too", async () => {
    const { plan, apply, write } = await openBoth();
    const { base } = await plan([edit("db.host", "new")]);
    write("p.json", '{"db": {"host": "theirs"}}');
    expect((await apply([edit("db.host", "new")], base)).status).toBe(409);
  });
});
