import { ConfigError, values } from "conftree";
import { describe, expect, test } from "vitest";
import { inMemory, saved } from "./set-up";

const PASSWORD = ["db", "password"];
const ANN = { user: "ann", password: "SECRET-ann" };
const BOB = { user: "bob", password: "SECRET-bob" };

async function withAnn() {
  const place = inMemory();
  await saved(await place.open(), [["db"], ANN]);
  return place;
}

describe("while the keychain is locked", () => {
  test("a secret's write is taken back alone, with all of its transaction", async () => {
    const { open, keyring, errors, stored } = await withAnn();
    keyring.isLocked = true;
    const settings = await open();
    await expect(saved(settings, [["db"], BOB], [["theme"], "dark"])).rejects.toMatchObject({
      issues: [{ code: "unstorable" }],
    });
    await settings.flush();
    expect(errors).toEqual(["app  db.password: cannot be saved: the keychain is locked or missing (locked)"]);
    expect(settings.get("db")).toEqual({ user: "ann" });
    expect(stored()).toMatchObject({ theme: "dark", db: { user: "ann" } });
  });

  test("the layers below show, and an export and its import leave the secret as it is", async () => {
    const { open, keyring } = await withAnn();
    keyring.isLocked = true;
    const settings = await open({ sources: [values({ db: { password: "below" } })] });
    expect(settings.get(...PASSWORD)).toBe("below");
    expect(settings.stored({ reveal: true })).toEqual({ $version: 1, db: { user: "ann" } });
    await settings.restore({ ...settings.stored(), theme: "dark" });
    keyring.isLocked = false;
    expect((await open()).get("db")).toEqual(ANN);
  });

  test("the values beside a secret can be changed", async () => {
    const { open, keyring } = inMemory();
    const server = { host: "a", password: "SECRET" };
    await saved(await open(), [["proxy"], server], [["servers"], [server]]);
    keyring.isLocked = true;
    await saved(await open(), [["proxy", "host"], "b"], [["servers", 0, "host"], "b"]);
    keyring.isLocked = false;
    const changed = { ...server, host: "b" };
    expect((await open()).get()).toMatchObject({ proxy: changed, servers: [changed] });
  });

  test("a program that has read a secret keeps it over a reload", async () => {
    const { open, keyring } = await withAnn();
    const settings = await open();
    keyring.isLocked = true;
    await settings.reload();
    expect(settings.get("db")).toEqual(ANN);
  });
});

describe("once it is unlocked", () => {
  test("a secret can be set without a reload", async () => {
    const { open, keyring } = await withAnn();
    keyring.isLocked = true;
    const settings = await open();
    keyring.isLocked = false;
    await saved(settings, [["db"], BOB]);
    expect(keyring.held()).toEqual([BOB.password]);
  });

  test("a value that was read without its secret cannot replace the one that has it", async () => {
    const { open, keyring } = inMemory();
    await saved(await open(), [["proxy"], { host: "a", password: "SECRET" }]);
    keyring.isLocked = true;
    const settings = await open();
    keyring.isLocked = false;
    await expect(saved(settings, [["proxy"], { ...settings.get("proxy"), host: "b" }])).rejects.toThrow(
      "reload first",
    );
    expect(keyring.held()).toEqual(["SECRET"]);
  });
});

describe("between the keychain and the storage", () => {
  const failure = (code) => new ConfigError([{ code, path: [], message: "failed" }]);

  test("a program that starts at any moment of a save finds a user with that user's password", async () => {
    const { open, keyring, texts } = await withAnn();
    const settings = await open();
    const moments = [];
    keyring.before = () => moments.push([texts.get("s"), [...keyring.items]]);
    await saved(settings, [["db"], BOB]);
    const found = [];
    for (const [text, items] of moments) {
      const after = inMemory(JSON.parse(text));
      for (const item of items) after.keyring.items.set(...item);
      found.push((await after.open()).get("db"));
    }
    expect(found).toEqual([...Array(moments.length - 1).fill(ANN), BOB]);
  });

  test("a save that fails leaves the old secret, and no new item", async () => {
    const { open, storage, keyring } = await withAnn();
    const inner = storage();
    const update = (change) =>
      inner
        .update((stored) => change(stored) && change(stored) && undefined)
        .then(() => Promise.reject(failure("io")));
    const settings = await open({ storage: { ...inner, update } });
    await expect(settings.apply([{ path: ["db"], value: BOB }])).rejects.toThrow("failed");
    expect(keyring.held()).toEqual([ANN.password]);
  });

  test("a save of unknown outcome keeps both secrets, until the next one has shown which counts", async () => {
    const { open, storage, keyring } = await withAnn();
    const inner = storage();
    const failures = [failure("unknown_outcome")];
    const update = (change) =>
      inner.update(change).then((stored) => (failures.length ? Promise.reject(failures.pop()) : stored));
    const settings = await open({ storage: { ...inner, update } });
    await expect(settings.apply([{ path: ["db"], value: BOB }])).rejects.toThrow("failed");
    expect(keyring.held()).toEqual([ANN.password, BOB.password]);
    await saved(settings, [["theme"], "dark"]);
    expect(keyring.held()).toEqual([BOB.password]);
  });

  test("an old item that cannot be deleted costs a warning, and goes with the next save", async () => {
    const { open, keyring, warnings } = await withAnn();
    const settings = await open();
    keyring.before = (call) => Object.assign(keyring, { isLocked: call === "delete" });
    await saved(settings, [["db"], BOB]);
    expect(warnings).toEqual([expect.stringContaining("stays until a later save")]);
    Object.assign(keyring, { isLocked: false, before() {} });
    await saved(settings, [["theme"], "dark"]);
    expect(keyring.held()).toEqual([BOB.password]);
  });

  test("a load that another writer overtakes reads the new secret", async () => {
    const { open, storage, texts, warnings } = await withAnn();
    const old = [texts.get("s")];
    await saved(await open(), [["db"], BOB]);
    const inner = storage();
    const load = (context) => (old.length ? values(JSON.parse(old.pop())).load() : inner.load(context));
    expect((await open({ storage: { ...inner, load } })).get("db")).toEqual(BOB);
    expect(warnings).toEqual([]);
  });
});

test.each([
  ["is missing", (items) => items.clear(), "is not in the keychain"],
  [
    "is damaged",
    (items) => items.set([...items.keys()][0], "SECRET"),
    "has an item in the keychain that is damaged",
  ],
])("an item that %s costs a warning, until the secret is set again", async (_, harm, message) => {
  const { open, keyring, warnings, stored } = await withAnn();
  const { $keychain } = stored();
  harm(keyring.items);
  const settings = await saved(await open(), [["theme"], "dark"]);
  expect(warnings).toEqual([expect.stringContaining(`db.password: ${message}`)]);
  expect(stored().$keychain).toEqual($keychain);
  await saved(settings, [PASSWORD, "new"]);
  expect(keyring.held()).toEqual(["new"]);
});

test("a secret that is too long is refused, and leaves no item", async () => {
  const { open, keyring } = inMemory();
  await expect(saved(await open(), [["apiKey"], "x".repeat(120_000)])).rejects.toThrow(
    "longer than 118800 characters",
  );
  expect(keyring.items.size).toBe(0);
});
