import { openSettings, values } from "conftree";
import { envFiles, loadConfigSync, settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder, restedFolder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";
import { load } from "../support/references";

const ENC = "ENC[AES256_GCM,data:p673w==,iv:YY=,tag:A=,type:str]";
const SOPS = {
  "a.yaml": `password: ${ENC}\nhost: h\nsops:\n    mac: ${ENC}\n    version: 3.13.1\n`,
  "a.json": JSON.stringify({ password: ENC, host: "h", sops: { mac: ENC } }),
  "a.env": `PASSWORD=${ENC}\nHOST=h\nsops_mac=${ENC}\nsops_version=3.13.1\n`,
  "a.ini": `password = ${ENC}\nhost = h\n[sops]\nmac     = ${ENC}\n`,
};
const DOTENVX = 'DOTENV_PUBLIC_KEY="03ab"\nPASSWORD="encrypted:BDqDBibm4wsYqMpCjTQ6BsDH+mmg/g=="\nHOST=h\n';
const schema = { password: z.string().optional(), host: z.string() };
const FILES = [
  ...Object.entries(SOPS).map(([name, text]) => [
    name,
    text,
    /password: is encrypted by sops; read the file with sops\(\)/,
  ]),
  [".env", DOTENVX, /^.env:2:10 {2}password: is encrypted by dotenvx; start the program with dotenvx run/],
];

test.each(FILES)("the ciphertext in %s is an error that says how to read it", (name, text, message) => {
  expect(problems(() => loadFiles({ [name]: text }, { schema }))).toEqual([expect.stringMatching(message)]);
});

test.each(FILES)("%s loads where a higher layer has the value", (name, text) => {
  const above = [values({ password: "plain" })];
  expect(loadFiles({ [name]: text }, { schema, above }).snapshot()).toEqual({ password: "plain", host: "h" });
});

test("a reference does not pass ciphertext on", () => {
  const files = { ".env": DOTENVX, "a.yaml": "url: pg://${PASSWORD}" };
  const options = { schema: { url: z.string() } };
  expect(problems(() => load(files, options))).toEqual([
    expect.stringContaining("url: is encrypted by dotenvx"),
  ]);
  expect(load(files, { ...options, variables: { PASSWORD: "plain" } }).config.get("url")).toBe("pg://plain");
});

test("envFiles takes the variable that dotenvx has decrypted, and never the line", () => {
  const { root } = folder({ ".env": `${DOTENVX}URL=pg://$PASSWORD` });
  const loadWith = (env) => loadConfigSync({ sources: [envFiles({ cwd: root, env })] });
  expect(loadWith({ PASSWORD: "plain" }).snapshot()).toEqual({
    PASSWORD: "plain",
    HOST: "h",
    URL: "pg://plain",
  });
  expect(problems(() => loadWith({}))).toHaveLength(2);
});

test("only a .env file is dotenvx's", () => {
  expect(loadFiles({ "a.toml": 'mode="encrypted:aes256gcmsivkeyed"' }).get("mode")).toBe(
    "encrypted:aes256gcmsivkeyed",
  );
});

test("text that only looks a little like it is a value", () => {
  expect(loadFiles({ ".env": "A=encrypted:no", "a.yaml": `b: ${ENC}\nsops: 1` }).snapshot()).toEqual({
    A: "encrypted:no",
    b: ENC,
    sops: 1,
  });
});

test("settings do not write plain text into a sops file", async () => {
  const { path, read } = restedFolder(SOPS);
  const settings = await openSettings({
    schema,
    storage: settingsFile({ path: path("a.yaml") }),
    onWarning() {},
    onError() {},
  });
  settings.set(["password"], "plain");
  await expect(settings.flush()).rejects.toThrow(/is encrypted by sops; change it with sops set/);
  expect(read("a.yaml")).toBe(SOPS["a.yaml"]);
  await settings.close();
});
