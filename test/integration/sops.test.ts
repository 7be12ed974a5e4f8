import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { loadConfigSync, sops } from "conftree/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { storeOn } from "../remote/server";
import { folder } from "../support/folder";
import { schema } from "../support/managers";
import { problems } from "../support/problems";
import { until } from "../support/process";

/** A folder with a new age key, which is the only one that sops finds. */
function withKey() {
  const [place, home] = [folder(), folder()];
  const output = (command, ...args) => execFileSync(command, args, { encoding: "utf8", stdio: "pipe" });
  output("age-keygen", "-o", home.path("key"));
  const recipient = output("age-keygen", "-y", home.path("key")).trim();
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const name of ["HOME", "XDG_CONFIG_HOME"]) vi.stubEnv(name, home.root);
  vi.stubEnv("SOPS_AGE_KEY_FILE", home.path("key"));
  const encrypt = (name, text, plainName = name) =>
    place.write(name, output("sops", "--encrypt", "--age", recipient, home.write(plainName, text)));
  return { ...place, encrypt };
}

const load = (...args) => loadConfigSync({ schema, sources: [sops(...args)] });
const DB = { user: "shop", password: "a b$c'hunter2", port: 5432 };
const DOTENV = `# The shop\nDB_USER=shop\nDB_PASSWORD="${DB.password}"\nDB_PORT=5432\n`;

test.each([
  ["s.yml", `db:\n  user: shop\n  password: ${DB.password}\nDB_PORT: 5432\n`],
  ["s.json", JSON.stringify({ db: DB })],
  ["s.env", DOTENV],
  ["s.ini", `DB_USER = shop\n[db]\npassword = ${DB.password}\nport = 5432\n`],
])("%s is decrypted without waiting, and its values are secrets", (name, text) => {
  const { encrypt, root } = withKey();
  const config = load(encrypt(name, text));
  expect(config.get("db")).toEqual(DB);
  expect(JSON.stringify([config, config.explain("db", "password")])).not.toContain("hunter2");
  expect(readdirSync(root)).toEqual([name]);
});

test("format and at are heeded", () => {
  const path = withKey().encrypt(".env.production", DOTENV.replaceAll("DB_", ""), "plain.env");
  expect(load(path, { format: "env", at: ["db"] }).get("db")).toEqual(DB);
});

test("a watch refuses a bad edit whole, and takes a good one", async () => {
  const { encrypt } = withKey();
  const edit = (user, password) => encrypt("s.json", JSON.stringify({ db: { user, password } }));
  const { store, errors } = await storeOn(sops(edit("blue", "blue-password")), { schema, watch: true });
  edit("green", "hunter2");
  await until(() => expect(errors).toEqual([expect.stringMatching(/^s.json {2}db.password: /)]));
  expect(store.get("db", "user")).toBe("blue");
  edit("green", "green-password");
  await until(() => expect(store.get("db", "user")).toBe("green"));
});

test("each reason that a file cannot be read is named", () => {
  const { encrypt, write, read, path } = withKey();
  const refusal = (file) => problems(() => load(file)).join();
  const good = encrypt("s.yaml", "db:\n  user: shop\n  port: 1\n");
  expect(refusal(path("no.yaml"))).toContain("no such file");
  expect(refusal(write("plain.yaml", "a: 1"))).toContain("is not encrypted with sops");
  expect(refusal(write("plain.env", "hunter2"))).not.toContain("hunter2");
  expect(refusal(write("cut.yaml", read("s.yaml").replace(/ +port:.*\n/, "")))).toContain(
    "MAC does not match",
  );
  expect(refusal(encrypt("two.yaml", "a: 1\n---\nb: 2\n"))).toContain("several documents");
  withKey();
  expect(refusal(good)).toContain("sops has no key that decrypts it");
});
