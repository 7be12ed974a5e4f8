import { describe, expect, test } from "vitest";
import { failed, fine, inProject, optionsModule } from "./run";

const PW = "s3cr3tMARK";
const SCHEMA = "schema: { db: { host: z.string(), password: secret(z.string()) }, url: z.url() }";
const appWith = (resolver, more = "") => ({
  "app.js": optionsModule(
    `{ ${SCHEMA}, name: "shop", interpolate: true, resolvers: { op: ${resolver} }, ${more} }`,
  ),
  "shop.config.yaml": "db:\n  host: h # ours\n  password: !op pw\nurl: pg://u:${db.password}@${db.host}\n",
});
const WORKING = appWith(`async () => "${PW}"`);
const FORBIDDEN = appWith('() => { console.log("asked"); throw new Error("no"); }');
const JSON_SCHEMA = JSON.stringify({
  required: ["host", "password"],
  properties: { password: { writeOnly: true }, port: { type: "integer" } },
});

test("explain shows the text as typed, and the keys that it used", async () => {
  const { run } = inProject({ "a.yaml": "db: {host: h}\nurl: pg://${db.host}" });
  expect((await run("explain url a.yaml --interpolate")).stdout).toBe(
    'url\n  wins        a.yaml:2:6  "pg://h"\n  typed       pg://${db.host}\n  uses        db.host\n',
  );
});

test("what is made from a resolver's secret shows only with --reveal, and reaches a program", async () => {
  const { run } = inProject(WORKING);
  for (const command of ["print", "print --json", "explain url", "explain url --json", "get url"])
    expect(JSON.stringify(await run(`${command} --config app.js`))).not.toContain(PW);
  expect(await run("get url --reveal --config app.js")).toEqual(fine(`pg://u:${PW}@h\n`));
  const program = ["--", process.execPath, "-p", "process.env.SHOP_URL"];
  expect(await run("run --config app.js", ...program)).toEqual(fine(`pg://u:${PW}@h\n`));
});

test("the variable of a JSON Schema's secret hides its other uses", async () => {
  const files = {
    "s.json": JSON_SCHEMA,
    "a.yaml": "host: h\npassword: ${PW}\nurl: pg://${PW}\nlink: ${password}",
  };
  const { stdout } = await inProject(files, { PW }).run("print --json a.yaml --interpolate --schema s.json");
  expect(JSON.parse(stdout)).toEqual({ host: "h", password: "[secret]", url: "[secret]", link: "[secret]" });
});

describe("--partial", () => {
  test("counts an unset variable as missing, and checks the rest", async () => {
    const files = { "s.json": JSON_SCHEMA, "a.yaml": "host: ${HOST}\nport: 1", "b.yaml": "port: x" };
    const { run } = inProject(files);
    expect(await run("check a.yaml --interpolate")).toEqual(failed(/HOST is not set/));
    expect((await run("check a.yaml --interpolate --partial")).code).toBe(0);
    expect(await run("check a.yaml b.yaml --interpolate --partial --schema s.json")).toEqual(
      failed(/port: must be integer/),
    );
  });

  test("names a file that has only references which are not set", async () => {
    const { run } = inProject({ "a.yaml": "port: 1", "b.yaml": "host: ${HOST}" });
    expect(await run("check a.yaml b.yaml --interpolate --partial")).toEqual(
      fine("ok: 2 values, from a.yaml, b.yaml\n"),
    );
  });

  test("=secrets asks no resolver, and lets what is made from one be missing", async () => {
    expect(await inProject(FORBIDDEN).run("check --config app.js --partial=secrets")).toEqual(
      fine("ok: 3 values, from shop.config.yaml; not checked: db.password, url\n"),
    );
  });

  test.each([
    ["db: {host: h}\nurl: pg://h", undefined],
    ["db: {host: h, password: '${PW}'}\nurl: pg://${PW}@h", undefined],
    ["db: {password: x}\nurl: pg://h", /db.host: required/],
    ["db: {host: '${HOST}'}\nurl: pg://h", /HOST is not set/],
    ["db: {host: h}\nurl: no url", /url: expected a valid url/],
    ["db: {host: h, password: '${db.hots}'}\nurl: pg://h", /db.hots is not set/],
    ["db: {host: h}\nurl: pg://${db.password}@${db.hots}", /db.hots is not set/],
  ])("=secrets lets only secrets be missing: %j", async (text, problem) => {
    const result = await inProject({ ...FORBIDDEN, "shop.config.yaml": text }).run(
      "check --config app.js --partial=secrets",
    );
    expect(result).toEqual(problem ? failed(problem) : fine(expect.stringMatching(/^ok: /)));
  });
});

test("set changes a file that has tags and references, and asks no resolver", async () => {
  const { run, read } = inProject(FORBIDDEN);
  expect(await run("set db.host i shop.config.yaml --config app.js --interpolate")).toEqual(fine(""));
  expect(read("shop.config.yaml")).toBe(FORBIDDEN["shop.config.yaml"].replace("host: h", "host: i"));
});

test("diff does not take two unset variables for the same value", async () => {
  const { run } = inProject({ "a.yaml": "x: ${A}", "b.yaml": "x: ${B}" });
  expect(await run("diff a.yaml b.yaml --interpolate")).toEqual(failed(/the variable A is not set/));
});

test.each([
  [
    "a.yaml",
    "a: ENC[AES256_GCM,data:p6==]\nsops:\n  mac: ENC[AES256_GCM,data:p6==]\n",
    /encrypted by sops; change it with sops set/,
  ],
  [".env", 'A="encrypted:BDqDBibm4wsYqMpCjTQ6BsDH"\n', /encrypted by dotenvx; change it with dotenvx set/],
])("no edit puts plain text into the encrypted %s", async (name, text, problem) => {
  const { run, read } = inProject({ [name]: text });
  for (const command of ["set a plain", "set b plain --dry-run", "unset a"])
    expect(await run(`${command} ${name}`)).toEqual(failed(problem));
  expect(read(name)).toBe(text);
});
