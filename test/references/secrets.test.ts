import { inspect } from "node:util";
import { derived, describeTree, expose, field, remote, secret, toEnv, values } from "conftree";
import { env, loadConfigSync, secretsDir } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { errorOf } from "../support/problems";
import { load, loadLater } from "../support/references";

const PW = "s3cr3tMARK";
const db = { host: z.string().default("h"), password: secret(z.string()) };
const named = { ...db, password: field(db.password, { env: "DB_PASSWORD" }) };
const GIVEN = `db: {password: ${PW}}\n`;

/** Each way to make `url` from a secret: its files, and its options given the schema of `url`. */
const WAYS = [
  ["a key", `${GIVEN}url: pg://\${db.password}`, (url) => ({ schema: { db, url } })],
  [
    "a key, in two steps",
    `${GIVEN}a: \${db.password}\nurl: pg://\${a}`,
    (url) => ({ schema: { url, a: z.string(), db } }),
  ],
  ["a fallback", `${GIVEN}url: \${URL:-pg://\${db.password}}`, (url) => ({ schema: { db, url } })],
  [
    "derived",
    GIVEN,
    (url) => ({ schema: { db, url: derived(url, (get) => `pg://${get("db", "password")}`) } }),
  ],
  [
    "derived from a section",
    GIVEN,
    (url) => ({ schema: { db, url: derived(url, (get) => `pg://${get("db").password}`) } }),
  ],
  ["a resolver", "url: pg://${op:pw}", (url) => ({ schema: { url }, resolvers: { op: () => PW } })],
  [
    "a resolver beside a key",
    "a: x\nurl: pg://${op:pw}${a:+}${a}",
    (url) => ({ schema: { a: z.string(), url }, resolvers: { op: () => PW } }),
  ],
  ["a file", "url: pg://${file:pw}", (url) => ({ schema: { url }, unread: { pw: `${PW}\n` } })],
  [
    "the variable of a secret key",
    "url: pg://${DB_PASSWORD}",
    (url) => ({
      schema: { url, db: named },
      variables: { DB_PASSWORD: PW },
      above: [env({ from: { DB_PASSWORD: PW } })],
    }),
  ],
  [
    "a secret key's variable by its prefix",
    "url: pg://${A_DB_PASSWORD}",
    (url) => ({
      schema: { url, db },
      variables: { A_DB_PASSWORD: PW },
      above: [env({ prefix: "A", from: { A_DB_PASSWORD: PW } })],
    }),
  ],
  [
    "a variable that fills a secret key",
    "url: pg://${PW}\ndb: {password: '${PW}'}",
    (url) => ({ schema: { url, db }, variables: { PW } }),
  ],
  [
    "a line of .env",
    { ".env": `DB_PASSWORD=${PW}\nDSN=pg://\${DB_PASSWORD}`, "a.yaml": "url: ${DSN}" },
    (url) => ({ schema: { url, db } }),
  ],
  [
    "a resolver in .env",
    { ".env": "PW=${op:pw}", "a.yaml": "url: pg://${PW}" },
    (url) => ({ schema: { url }, resolvers: { op: () => PW } }),
  ],
];

test.each(WAYS)("what is made from a secret by %s is one", (_, files, optionsFor) => {
  const { config, warnings } = load(files, optionsFor(expose(z.string())));
  expect(config.get("url")).toContain(PW);
  const shown = [config, config.explain("url"), config.exposed(), describeTree(config), warnings];
  expect(JSON.stringify(shown)).not.toContain(PW);
  expect(inspect(config, { depth: 9, customInspect: false })).not.toContain(PW);
});

test.each(WAYS)("an error does not show what is made from a secret by %s", (_, files, optionsFor) => {
  const error = errorOf(() => load(files, optionsFor(z.enum(["a"]))));
  expect(error.message).toContain("url: ");
  expect(inspect(error, { showHidden: true, depth: 9 })).not.toContain(PW);
});

test("what only stands beside a secret is none", () => {
  const schema = { db, dsn: secret(z.string()), user: z.string(), home: z.string(), copy: db };
  const text = "db: {password: '${PW}'}\ndsn: ${USER:-u}:${PW}\nuser: ${USER}\nhome: ${db.host}\ncopy: ${db}";
  const { config } = load(text, {
    schema: { ...schema, copy: { host: z.string(), password: z.string() } },
    variables: { PW: "same", USER: "same" },
  });
  expect(config.toJSON()).toMatchObject({
    user: "same",
    home: "h",
    copy: { host: "h", password: "[secret]" },
  });
});

test("inside a value, only the part that holds it is hidden", () => {
  const schema = { db, headers: z.record(z.string(), z.string()) };
  const { config } = load(`${GIVEN}headers: {auth: '\${db.password}', accept: json}`, { schema });
  expect(config.explain("headers", "auth").value).toBe("[secret]");
  expect(config.explain("headers", "accept").value).toBe("json");
});

test("a key that becomes a secret, and keeps its value, hides its dependants", async () => {
  const mounted = folder();
  const above = [secretsDir(mounted.root)];
  const schema = { token: z.string(), a: z.string(), b: z.string() };
  const { config } = load("token: t\na: <${token}>\nb: <${a}>", { schema, above });
  mounted.write("token", "t");
  await config.reload();
  expect(config.toJSON()).toEqual({ token: "[secret]", a: "[secret]", b: "[secret]" });
});

test("a variable that starts to set a secret key hides its other uses", async () => {
  const { config, write } = load("url: pg://${PW}\ndb: {password: x}", {
    schema: { db, url: z.string() },
    variables: { PW },
  });
  write("a.yaml", "url: pg://${PW}\ndb: {password: '${PW}'}");
  await config.reload();
  expect(config.toJSON().url).toBe("[secret]");
});

test("what a derived key throws is not quoted once it has read a secret", () => {
  const a = derived(z.int(), (get) => JSON.parse(get("db", "password")));
  const error = errorOf(() =>
    loadConfigSync({ schema: { db, a }, sources: [values({ db: { password: PW } })] }),
  );
  expect(error.message).toBe("default  a: its function has thrown, and has read a secret");
});

test.each([
  [z.string(), "pg://${db.password}@h", true],
  [z.string(), "pg://${db.password:-typed}@h", false],
  [secret(z.string()), "${db.password}", true],
  [secret(z.string()), "typed@${db.host}", false],
])("explain shows a secret's text only if nothing in that can be one: %#", (a, text, isShown) => {
  expect(load(`${GIVEN}a: ${text}`, { schema: { db, a } }).config.explain("a").text).toBe(
    isShown ? text : "[secret]",
  );
});

test.each([
  ['${db."password":-typed}', false],
  ['${"db".password:+typed}', false],
  ['${names."a:}b":-typed}', false],
  ["${hosts[0]:-typed}", false],
  ["${hosts[0]-typed}", false],
  ["${names.größe:-typed}", false],
  ["${hosts[0]}", true],
  ['${names."a-b"}', true],
])("explain finds a secret's fallback after any spelling of a key: %s", (text, isShown) => {
  const schema = {
    db,
    hosts: z.array(z.string()),
    names: z.record(z.string(), z.string()),
    a: secret(z.string()),
  };
  const { config } = load(`${GIVEN}hosts: [h]\nnames: {a-b: n}\na: '${text}'`, { schema });
  expect(config.explain("a").text).toBe(isShown ? text : "[secret]");
});

test("toEnv gives references and derived keys their values", () => {
  const schema = { db, url: z.string(), loud: derived(z.string(), (get) => get("db", "host").toUpperCase()) };
  const { config } = load(`${GIVEN}url: pg://\${db.password}@\${db.host}`, { schema });
  const from = toEnv(config, { prefix: "A" });
  expect(from).toEqual({ A_DB_HOST: "h", A_DB_PASSWORD: PW, A_URL: `pg://${PW}@h`, A_LOUD: "H" });
  expect(loadConfigSync({ schema, sources: [env({ prefix: "A", from })] }).snapshot()).toEqual(
    config.snapshot(),
  );
});

test("a rotation reaches what refers to it, and is refused whole if it would break that", async () => {
  let data = { db: { host: "a", password: "one" } };
  const above = [remote({ name: "manager", secret: true, read: async () => ({ data }) })];
  const { config } = await loadLater("url: pg://u:${db.password}@${db.host}", {
    schema: { db, url: z.url() },
    above,
  });
  data = { db: { host: "b", password: "two" } };
  await config.reload();
  expect(config.get("url")).toBe("pg://u:two@b");
  data = { db: { host: "no host", password: PW } };
  const error = await config.reload().catch((thrown) => thrown);
  expect(error.message).toMatch(/url: expected a valid url.*the last good values stay/);
  expect(error.message).not.toContain(PW);
  expect(config.snapshot()).toEqual({ db: { host: "b", password: "two" }, url: "pg://u:two@b" });
});
