import { entries, field, secret } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import * as z from "zod";
import { inFile, inMemory, saved } from "./set-up";

const login = z.object({ user: z.string(), password: secret(z.string()).optional() });
const net = {
  proxy: login.optional(),
  accounts: entries(login),
  servers: z.array(login).default([]),
  n: z.int().default(0),
};
const given = {
  proxy: { user: "p", password: "P" },
  accounts: { a: { user: "a", password: "A" } },
  servers: [{ user: "s", password: "S" }],
};

test.each([
  ["joining", ({ net }) => Object.entries(net).map(([name, part]) => [`net.${name}`, part])],
  [
    "joining all of",
    ({ net: { proxy, ...rest } }) => [
      ["net", rest],
      ["net.proxy.user", proxy.user],
    ],
  ],
])("%s the keys above a secret by hand keeps it, and so does taking them apart again", async (_, respell) => {
  const { open, edit, stored, keyring } = inMemory();
  await saved(await open({ schema: { net } }), [["net"], given]);
  const nested = stored().net;
  const retype = (keys) =>
    edit((data) => {
      for (const key of Object.keys(data)) if (key.startsWith("net")) delete data[key];
      Object.assign(data, Object.fromEntries(keys));
    });
  for (const keys of [respell(stored()), [["net", nested]]]) {
    retype(keys);
    await saved(await open({ schema: { net } }), [["net", "n"], 1]);
    expect((await open({ schema: { net } })).get("net")).toEqual({ ...given, n: 1 });
    expect(keyring.held()).toEqual(["A", "P", "S"]);
  }
});

test("a secret under a dotted former name moves too", async () => {
  const { open, all } = inMemory({ "db.pass": "SECRET" });
  const settings = await open({
    schema: { db: { password: field(secret(z.string()), { formerly: [["db", "pass"]] }) } },
  });
  expect(settings.get("db", "password")).toBe("SECRET");
  expect(all()).not.toContain("SECRET");
});

test("a program without the keychain keeps its references through a restore", async () => {
  const { open } = inMemory({ apiKey: "SECRET" });
  await open();
  await (await open({ secrets: undefined })).restore({ theme: "dark" });
  expect((await open()).get("apiKey")).toBe("SECRET");
});

test("a migration of a dotted file gets nested data, and the file stays dotted", async () => {
  const text =
    '{\n  // mine\n  "ui.theme": "dark",\n  "net.seconds": 5,\n  "net.pass": "SECRET",\n  "hosts": { "a.example": 1 }\n}';
  const { open, path, read, all } = inFile("s.jsonc", { "s.jsonc": text });
  const settings = await open({
    schema: {
      ui: { theme: z.string() },
      net: { ms: z.int(), password: secret(z.string()) },
      ports: z.record(z.string(), z.int()),
    },
    storage: settingsFile({ path: path("s.jsonc"), keys: "dotted" }),
    migrations: {
      2: ({ net, hosts, ...rest }) => ({
        ...rest,
        net: { ms: net.seconds * 1000, password: net.pass },
        ports: hosts,
      }),
    },
  });
  expect(settings.snapshot()).toEqual({
    ui: { theme: "dark" },
    net: { ms: 5000, password: "SECRET" },
    ports: { "a.example": 1 },
  });
  expect(read("s.jsonc")).toContain('// mine\n  "ui.theme": "dark"');
  expect(read("s.jsonc")).toContain('"net.ms": 5000');
  expect(all()).not.toContain("SECRET");
});
