import { createHash } from "node:crypto";
import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { createStore, openSettings, secret, trackHistory, values } from "conftree";
import { keychain } from "conftree/keychain";
import { file, settingsFile } from "conftree/node";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import * as z from "zod";
import { problems } from "../support/problems";
import { inFile, inMemory, saved, schema, standIn } from "./set-up";

const PASSWORD = ["db", "password"];
const SERVERS = [{ host: "a", password: "SECRET-a" }, { host: "b", password: "SECRET-b" }, { host: "c" }];

describe.each([
  ["a leaf", PASSWORD, "SECRET", {}],
  ["a number", ["pin"], 987654321, {}],
  ["a key of a secret section", ["vault", "url"], "SECRET", {}],
  [
    "a key of an entry",
    ["accounts", "a.b"],
    { user: "ann", token: "SECRET" },
    { accounts: { "a.b": { user: "ann" } } },
  ],
  ["an entry that holds nothing else", ["accounts", "0"], { token: "SECRET" }, { accounts: { 0: {} } }],
  ["a member of an object", ["proxy"], { host: "h", password: "SECRET" }, { proxy: { host: "h" } }],
  ["a member of a list's items", ["servers"], SERVERS, { servers: SERVERS.map(({ host }) => ({ host })) }],
  [
    "a member of equal items",
    ["servers"],
    [SERVERS[0], { host: "a", password: "SECRET" }],
    { servers: [{ host: "a" }, { host: "a" }] },
  ],
  ["the values of a record", ["tokens"], { a: "SECRET", "": "SECRET", "[0]": "é😀\ud800" }, { tokens: {} }],
  ["a whole record", ["headers"], { SECRET: "SECRET" }, {}],
  ["the items of a list", ["codes"], ["SECRET", "SECRET-2"], {}],
  ["a text that is too long for one item", ["apiKey"], "SECRET😀".repeat(400), {}],
])("a secret that is %s", (_, path, value, rest) => {
  test("is kept out of the storage, read at the next start, and deleted by a reset", async () => {
    const { open, stored, all, keyring, warnings } = inMemory();
    await saved(await open(), [path, value]);
    expect(all()).not.toMatch(/SECRET|987654321/);
    expect(stored()).toEqual({ $version: 1, ...rest, $keychain: expect.anything() });
    const next = await open();
    expect(next.get(...path)).toEqual(value);
    next.reset(...path);
    await next.flush();
    expect(keyring.items.size).toBe(0);
    expect(stored()).toEqual({ $version: 1 });
    expect(warnings).toEqual([]);
  });

  test("outlasts a save while the keychain is locked", async () => {
    const { open, stored, keyring, warnings } = inMemory();
    await saved(await open(), [path, value]);
    const before = stored();
    keyring.isLocked = true;
    const locked = await saved(await open(), [["theme"], "dark"]);
    expect(stored()).toEqual({ ...before, theme: "dark" });
    expect(warnings).toEqual([expect.stringContaining("the keychain is locked or missing")]);
    expect(keyring.refusals).toBe(1);
    keyring.isLocked = false;
    await locked.reload();
    expect(locked.get(...path)).toEqual(value);
  });

  test("cannot be reset while the keychain is locked", async () => {
    const { open, stored, keyring } = inMemory();
    const early = await saved(await open(), [path, value]);
    const before = stored();
    keyring.isLocked = true;
    for (const settings of [early, await open()]) {
      settings.reset(...path);
      await expect(settings.flush()).rejects.toMatchObject({ issues: [{ code: "unstorable" }] });
    }
    expect(stored()).toEqual(before);
    expect(early.get(...path)).toEqual(value);
  });
});

test("a secret's origin is the keychain, and an export hides it unless asked", async () => {
  const settings = await saved(await inMemory().open(), [PASSWORD, "SECRET"], [["db", "user"], "ann"]);
  expect(settings.explain(...PASSWORD).origin).toEqual({ source: "keychain", name: "app" });
  expect(settings.stored()).toEqual({ $version: 1, db: { user: "ann" } });
  expect(settings.stored({ reveal: true })).toEqual({ $version: 1, db: { user: "ann", password: "SECRET" } });
});

test("every way to write leaves one item for a secret, and no plain text", async () => {
  const { open, all, keyring } = inMemory();
  const settings = await open();
  const history = trackHistory(settings);
  const steps = [
    ["SECRET-1", () => settings.set(PASSWORD, "SECRET-1")],
    ["SECRET-2", () => settings.set(PASSWORD, "SECRET-2")],
    ["SECRET-1", () => history.undo()],
    [
      "SECRET-1!",
      () => settings.transact((draft) => void Object.assign(draft.db, { password: `${draft.db.password}!` })),
    ],
    ["SECRET-3", () => settings.apply([{ path: PASSWORD, value: "SECRET-3" }])],
    ["SECRET-4", () => settings.restore({ db: { password: "SECRET-4" } })],
    ["SECRET-4", () => settings.restore({ theme: "dark", $keychain: { apiKey: "0123456789abcdef" } })],
  ];
  for (const [expected, write] of steps) {
    await write();
    await settings.flush();
    expect(keyring.held()).toEqual([expected]);
    expect(all()).not.toMatch(/SECRET|apiKey/);
  }
});

test("another layer's secret is not copied to the keychain", async () => {
  const { open, keyring } = inMemory();
  const sources = [values({ proxy: { host: "a", password: "SECRET" } })];
  await saved(await open({ sources }), [["proxy", "host"], "b"]);
  expect(keyring.held()).toEqual([]);
  expect((await open({ sources })).get("proxy")).toEqual({ host: "b", password: "SECRET" });
});

test("settings without a stored secret never call the keychain", async () => {
  const { open, keyring } = inMemory();
  const calls = [];
  keyring.before = (call) => calls.push(call);
  await saved(await open(), [["theme"], "dark"]);
  expect(calls).toEqual([]);
});

test("two writers, and a keychain that is locked now and then, keep just the secrets that were saved", async () => {
  const word = fc.constantFrom("SECRET-1", "SECRET-2", "SECRET-3");
  const server = fc.record({ host: fc.constantFrom("a", "b"), password: word }, { requiredKeys: ["host"] });
  const edit = fc.oneof(
    fc.record({
      path: fc.constantFrom(PASSWORD, ["tokens", "a"], ["tokens", "b"], ["accounts", "x", "token"]),
      value: word,
    }),
    fc.record({
      path: fc.constantFrom(["theme"], ["accounts", "x", "user"], ["proxy", "host"]),
      value: fc.constantFrom("p", "q"),
    }),
    fc.record({ path: fc.constant(["proxy"]), value: server }),
    fc.record({ path: fc.constant(["servers"]), value: fc.array(server, { maxLength: 3 }) }),
    fc.record({
      path: fc.constantFrom(
        [],
        ["db"],
        ["tokens", "a"],
        ["accounts", "x"],
        ["servers", 0],
        ["proxy", "password"],
      ),
      reset: fc.constant(true),
    }),
  );
  const step = fc.tuple(edit, fc.nat(1), fc.nat(3));
  const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 10 }), async (steps) => {
    const { open, all, keyring } = inMemory();
    const writers = [await open(), await open()];
    const model = await inMemory().open({ secrets: undefined });
    for (const [each, who, dice] of steps) {
      keyring.isLocked = dice === 0;
      if (!keyring.isLocked) await writers[who].reload();
      const failure = await writers[who].apply([each]).catch((error) => error);
      if (!failure) await model.apply([each]);
      else if (!keyring.isLocked) await expect(model.apply([each])).rejects.toThrow();
    }
    keyring.isLocked = false;
    expect(all()).not.toContain("SECRET");
    expect((await open()).get()).toEqual(model.get());
    expect(keyring.held()).toEqual((JSON.stringify(model.get()).match(/SECRET-\d/g) ?? []).sort());
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 15) });
});

describe("an edit by hand", () => {
  test.each([
    ["moves items", (list) => list.reverse(), SERVERS.toReversed()],
    ["adds an item", (list) => list.unshift({ host: "n" }), [{ host: "n" }, ...SERVERS]],
    [
      "changes one item",
      (list) => Object.assign(list[0], { host: "n" }),
      SERVERS.with(0, { ...SERVERS[0], host: "n" }),
    ],
    [
      "removes one and adds one",
      (list) => list.push({ host: `${list.shift().host}2` }),
      [...SERVERS.slice(1), { host: "a2" }],
    ],
  ])("that %s gives no item another's password", async (_, change, expected) => {
    const { open, edit } = inMemory();
    await saved(await open(), [["servers"], SERVERS]);
    edit((data) => change(data.servers));
    expect((await open()).get("servers")).toEqual(expected);
  });

  test("that removes an entry removes its secret, with the next save", async () => {
    const { open, edit, keyring, warnings } = inMemory();
    await saved(await open(), [["accounts", "work"], { user: "ann", token: "SECRET" }]);
    edit((data) => delete data.accounts);
    const settings = await open();
    expect(settings.get("accounts")).toEqual({});
    expect(warnings).toEqual([
      "s  accounts.work.token: belongs to an entry or item that has gone; the next save deletes it",
    ]);
    await saved(settings, [["accounts", "work"], { user: "bob" }]);
    expect(settings.get("accounts", "work")).toEqual({ user: "bob" });
    expect(keyring.held()).toEqual([]);
  });

  test.each([
    [5],
    [{ apiKey: "nonsense" }],
    [{ "a[": "0123456789abcdef" }],
    [{ $version: "0123456789abcdef" }],
  ])("that spoils the references, to %j, costs a warning", async ($keychain) => {
    const { open, warnings } = inMemory({ $keychain });
    await saved(await open(), [["theme"], "dark"]);
    expect(warnings).toEqual([expect.stringContaining("is ignored")]);
  });
});

describe("whose items they are", () => {
  test("a copy of the file can neither read nor delete them", async () => {
    const { open, path, keyring, warnings } = inFile("s.json");
    await saved(await open(), [PASSWORD, "SECRET"]);
    cpSync(path("s.json"), path("project/s.json"));
    const copy = await open({ storage: settingsFile({ path: path("project/s.json") }) });
    expect(copy.get(...PASSWORD)).toBeUndefined();
    expect(warnings).toEqual([expect.stringContaining("db.password: is not in the keychain")]);
    copy.reset();
    await copy.flush();
    expect(keyring.held()).toEqual(["SECRET"]);
  });

  test("a file has the same ones through a link to its folder, which need not exist at first", async () => {
    const { open, path, root } = inFile("new/s.json");
    symlinkSync(root, path("link"));
    await saved(await open({ storage: settingsFile({ path: path("link/new/s.json") }) }), [
      PASSWORD,
      "SECRET",
    ]);
    expect((await open()).get(...PASSWORD)).toBe("SECRET");
  });
});

describe("other programs", () => {
  test("one without the keychain sees no secret, and keeps the references", async () => {
    const { open, path } = inFile("s.toml");
    await saved(await open(), [PASSWORD, "SECRET"], [["servers"], SERVERS]);
    expect(createStore({ schema, sources: [file(path("s.toml"))] }).get(...PASSWORD)).toBeUndefined();
    await saved(await open({ secrets: undefined }), [["theme"], "dark"]);
    expect((await open()).get("servers")).toEqual(SERVERS);
  });

  test("a release that does not know a secret leaves it in the keychain, also when its item moves", async () => {
    const { open, all } = inMemory();
    await saved(await open(), [["pin"], 987654321], [["servers"], SERVERS]);
    const older = await open({
      schema: { servers: z.array(z.looseObject({ host: z.string() })).default([]) },
    });
    await saved(older, [["servers"], older.get("servers").toReversed()]);
    expect(all()).not.toMatch(/SECRET|987654321/);
    expect((await open()).get()).toMatchObject({ pin: 987654321, servers: SERVERS.toReversed() });
  });
});

describe("the storage within", () => {
  test("keeps its other members, and its `updateSync` has the secrets split off too", async () => {
    class Own {
      #data = [];
      name = "own";
      get stale() {
        return this.#data.length > 0;
      }
      load() {
        return this.#data;
      }
      updateSync(change) {
        const next = change(this.#data);
        if (next) this.#data = values(next.data).load();
        return this.#data;
      }
      async update(change) {
        return this.updateSync(change);
      }
    }
    const [inner, keyring] = [new Own(), standIn()];
    const secrets = keychain("app", { keyring });
    const around = vi.spyOn(secrets, "around");
    await openSettings({ schema, storage: inner, secrets });
    const outer = { ...around.mock.results[0].value };
    const [layer] = outer.updateSync(() => ({ data: { apiKey: "SECRET" } }));
    expect(layer.value.get("apiKey").value).toBe("SECRET");
    expect([...inner.load()[0].value.keys()]).toEqual(["$keychain"]);
    expect(around.mock.results[0].value.stale).toBe(true);
  });

  test("must not be a shared one", async () => {
    const { open, storage } = inMemory();
    await expect(open({ storage: { ...storage(), isShared: true } })).rejects.toMatchObject({
      issues: [{ code: "usage" }],
    });
  });

  test("refuses secrets, and takes all else, if it is a shared scope", async () => {
    const { open, storage, stored } = inMemory({ apiKey: "theirs" });
    const settings = await open({ storage: undefined, scopes: { team: { ...storage(), isShared: true } } });
    await expect(saved(settings, [PASSWORD, "SECRET"], [["theme"], "dark"])).rejects.toThrow(
      "this storage is shared",
    );
    await settings.flush();
    expect(stored()).toEqual({ apiKey: "theirs", theme: "dark" });
  });
});

test("a mistake in the options is named", async () => {
  expect(problems(() => keychain(""))).toEqual([expect.stringContaining("the name of your app")]);
  await expect(inMemory().open({ secrets: "my-app" })).rejects.toThrow("conftree/keychain");
});

test("what the first release stored keeps opening", async () => {
  const fixture = JSON.parse(readFileSync(new URL("fixtures/keychain.json", import.meta.url), "utf8"));
  // Only the digests in its references lead from there to the passwords.
  fixture.file.servers.reverse();
  fixture.values.servers.reverse();
  const { open, path, keyring, warnings } = inFile("s.json", { "s.json": JSON.stringify(fixture.file) });
  const owner = createHash("sha256").update(path("s.json")).digest("hex").slice(0, 16);
  for (const [id, text] of Object.entries(fixture.items)) keyring.items.set(`app ${owner}/${id}`, text);
  const settings = await open({ schema: { ...schema, code: secret(z.string()).optional() } });
  expect(settings.get()).toMatchObject(fixture.values);
  expect(warnings).toEqual([]);
});
