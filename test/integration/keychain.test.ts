import { createHash } from "node:crypto";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { session } from "../support/keyring";
import { blocksOf, filesOf } from "../support/manual";
import { moduleArgs, ROOT, start } from "../support/process";

const OPENING = `
  import { entries, formatIssue, openSettings, secret } from "conftree";
  import { keychain } from "conftree/keychain";
  import { settingsFile } from "conftree/node";
  import * as z from "zod";
  const text = secret(z.string()).optional();
  const told = [];
  const open = (options) => openSettings({
    schema: { theme: z.string().default("light"), db: { user: z.string().optional(), password: text }, tokens: entries(text) },
    storage: settingsFile({ path: process.env.HOME + "/s.yaml" }),
    secrets: keychain("my-app"),
    onWarning: (issue) => told.push(formatIssue(issue)),
    onError() {},
    ...options,
  });
  const attempt = (settings, write) => (write(), settings.flush().then(() => "saved", (error) => error.issues[0].code));
  const say = (value) => console.log(JSON.stringify(value));
`;

/** The library reads the bus's address once, so each app is a process. */
function app({ env }, code, options = {}) {
  return start(process.execPath, moduleArgs(OPENING + code), { env, ...options });
}

async function outcome({ done }) {
  const { stdout, stderr } = await done;
  expect(stderr).toBe("");
  return JSON.parse(stdout.trim().split("\n").at(-1));
}

const SET =
  'const s = await open(); say(await attempt(s, () => s.set(["db"], { user: "ann", password: "SECRET" })));';
const GET = 'say({ ...(await open()).get("db"), told });';
const TRY_ALL = `const s = await open();
  say({
    set: await attempt(s, () => s.set(["db", "password"], "SECRET-2")),
    reset: await attempt(s, () => s.reset("db", "password")),
    other: await attempt(s, () => s.set(["theme"], "dark")),
    told,
  });`;
const REFUSED = {
  set: "unstorable",
  reset: "unstorable",
  other: "saved",
  told: [expect.stringContaining("the keychain is locked or missing")],
};

async function withSecret() {
  const place = await session();
  const daemon = await place.startKeyring();
  expect(await outcome(app(place, SET))).toBe("saved");
  const stop = async () => {
    daemon.child.kill();
    await daemon.done;
  };
  return { ...place, stop };
}

/** A project in the session's HOME that has a copy of the build, and these packages. */
function install({ path }, ...packages) {
  mkdirSync(path("node_modules/@napi-rs"), { recursive: true });
  for (const name of ["dist", "package.json"])
    cpSync(join(ROOT, name), path(`node_modules/conftree/${name}`), { recursive: true });
  for (const name of ["zod", "immer", "js-yaml", ...packages])
    symlinkSync(join(ROOT, "node_modules", name), path(`node_modules/${name}`));
}

test("a secret is an item as the manual describes it, outlasts the keyring's restart, and goes with a reset", async () => {
  const place = await withSecret();
  expect(place.read("s.yaml")).not.toContain("SECRET");
  const owner = createHash("sha256").update(place.path("s.yaml")).digest("hex").slice(0, 16);
  const [id] = /[0-9a-f]{16}/.exec(place.read("s.yaml"));
  expect(place.run("secret-tool", "lookup", "service", "my-app", "username", `${owner}/${id}`)).toBe(
    '{"value":"SECRET"}',
  );
  await place.stop();
  await place.startKeyring();
  expect(await outcome(app(place, GET))).toEqual({ user: "ann", password: "SECRET", told: [] });
  await outcome(app(place, "const s = await open(); say(await attempt(s, () => s.reset()));"));
  expect(place.items("my-app")).toEqual([]);
});

test("a long secret is read back from its parts", async () => {
  const place = await session();
  await place.startKeyring();
  const password = "é😀\n".repeat(200);
  await outcome(app(place, SET.replace('"SECRET"', JSON.stringify(password))));
  expect(place.items("my-app")).toHaveLength(4);
  expect(await outcome(app(place, GET))).toMatchObject({ password });
});

test("a locked keyring costs only the secrets, and a reload finds them once it is unlocked", async () => {
  const place = await withSecret();
  place.lock();
  const running = app(
    place,
    `${TRY_ALL} for await (const _ of process.stdin); await s.reload(); say(s.get());`,
  );
  const [line] = await running.says(/.*\n/);
  expect(JSON.parse(line)).toEqual(REFUSED);
  await place.stop();
  await place.startKeyring();
  running.child.stdin.end();
  expect(await outcome(running)).toMatchObject({ theme: "dark", db: { password: "SECRET" } });
  expect(place.items("my-app")).toEqual(['{"value":"SECRET"}']);
});

test.each([
  ["the keyring", (place) => place.stop()],
  [
    "the bus",
    ({ env, path }) => void Object.assign(env, { DBUS_SESSION_BUS_ADDRESS: `unix:path=${path("none")}` }),
  ],
  ["the package", (place) => Object.assign(place, { cwd: place.root }) && install(place)],
])("without %s, a secret is stored nowhere else, and other settings are saved", async (_, takeAway) => {
  const place = await withSecret();
  const before = place.read("s.yaml");
  await takeAway(place);
  expect(await outcome(app(place, TRY_ALL, { cwd: place.cwd ?? ROOT }))).toEqual(REFUSED);
  expect(place.read("s.yaml").replace("theme: dark\n", "")).toBe(before);
});

/** gnome-keyring can abort when two clients connect at the same moment. So single calls take turns, while saves still interleave. */
const TAKING_TURNS = `
  import { mkdirSync, rmdirSync } from "node:fs";
  import { Entry } from "@napi-rs/keyring";
  const turn = process.env.HOME + "/turn";
  function inTurn(call) {
    try {
      mkdirSync(turn);
    } catch (error) {
      if (error.code !== "EEXIST") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
      return inTurn(call);
    }
    try {
      return call();
    } finally {
      rmdirSync(turn);
    }
  }
  const keyring = {
    Entry: class {
      constructor(...item) {
        for (const method of ["getPassword", "setPassword", "deleteCredential"])
          this[method] = (...args) => inTurn(() => new Entry(...item)[method](...args));
      }
    },
  };
`;

test("processes that write different secrets at once lose none, and leave no spare item", async () => {
  const place = await session();
  await place.startKeyring();
  const names = ["a", "b", "c"];
  const writer = (name) => `${TAKING_TURNS}
    const s = await open({ secrets: keychain("my-app", { keyring }) });
    for (let n = 0; n < 10; n++) await attempt(s, () => s.set(["tokens", "${name}"], "${name}" + n));
    say(told);`;
  expect(await Promise.all(names.map((name) => outcome(app(place, writer(name)))))).toEqual([[], [], []]);
  expect(await outcome(app(place, 'say((await open()).get("tokens"));'))).toEqual({
    a: "a9",
    b: "b9",
    c: "c9",
  });
  expect(place.items("my-app")).toEqual(names.map((name) => `{"value":"${name}9"}`));
});

test("a watching process hears of a secret that another has changed, and moves one that the command has set", async () => {
  const place = await withSecret();
  const watcher = app(
    place,
    `const s = await open({ watch: true }); s.subscribe(() => say(s.get("db", "password"))); say("ready");`,
  );
  await watcher.says(/ready/);
  await outcome(app(place, SET.replace("SECRET", "SECRET-2")));
  await watcher.says(/SECRET-2/);
  place.run(
    process.execPath,
    join(ROOT, "dist/cli.js"),
    "set",
    "db.password",
    "SECRET-3",
    place.path("s.yaml"),
  );
  await watcher.says(/SECRET-3/);
  expect(place.read("s.yaml")).not.toContain("SECRET");
  expect(place.items("my-app")).toEqual(['{"value":"SECRET-3"}']);
});

test("the manual's example prints what the page says", async () => {
  const place = await session();
  await place.startKeyring();
  install(place, "@napi-rs/keyring");
  const blocks = blocksOf("docs/reference/keychain.md");
  for (const [name, text] of Object.entries(filesOf(blocks))) place.write(name, text);
  const { text, output } = blocks.find(({ language }) => language === "ts");
  const { stdout, stderr } = await start(process.execPath, moduleArgs(text), {
    env: place.env,
    cwd: place.root,
  }).done;
  const withoutIds = (printed) => printed.replace(/"?[0-9a-f]{16}"?/g, "ID");
  expect(stderr).toBe("");
  expect(withoutIds(stdout)).toBe(withoutIds(output));
});
