import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { startCluster } from "../../support/cluster";
import { startPostgres } from "../../support/postgres";
import { failed, fine, inFolder } from "./run";

const FILES = {
  "flags.yaml": "flags:\n  checkout:\n    enabled: true\n    express:\n      enabled: true\n",
  "sale.yaml": "flags:\n  search:\n    enabled: true\n  sale:\n    enabled: true\n",
  "keys.yaml": "keys:\n  save: s\n",
  "empty.yaml": "",
  "top.yaml": "checkout:\n  enabled: true\n",
  "a.yaml": "# mine\nport: 1 # low\ndb:\n  host: h\nhosts: [a, b]\n",
  "servers.yaml": "servers:\n  a:\n    port: 1\n",
};

const [database, cluster] = await Promise.all([startPostgres({ fsync: "off" }), startCluster(1)]);
afterAll(() => Promise.all([database.remove(), cluster.remove()]));
const URLS = {
  Postgres: (name) => `${database.url}?name=${name}`,
  etcd: (name) => `${cluster.endpoints[0]}/${name}`,
};
let count = 0;

function commandOn(kind) {
  const [{ run }, url] = [inFolder(FILES), URLS[kind](`shop${++count}`)];
  return (line) => run(line.split(" "), "--store", url);
}

describe("set with a store", () => {
  test.each([
    ["flags.chekout.enabled false flags.yaml", "flags.checkout.enabled"],
    ["checkout.enabled false flags.yaml", "flags.checkout.enabled"],
    ["chekout.enabled false flags.yaml", "flags.checkout.enabled"],
    ["flags.checkout.enabled false top.yaml", "checkout.enabled"],
    ["flags.checkout.rules [] top.yaml", "checkout.rules"],
    ["flags.express.enabled false flags.yaml", "flags.checkout.express.enabled"],
    ["flags/checkout/enabled false flags.yaml", "flags.checkout.enabled"],
    ["shop/flags/checkout/enabled false flags.yaml", "flags.checkout.enabled"],
    ["flags.checkout.enabled=false flags.yaml", "to give the value after a space"],
    ["flags.checkout false", "flags.checkout.enabled"],
    ["flags.checkout.express false", "flags.checkout.express.enabled"],
    ["flags.checkout.enabeld false", "flags.checkout.enabled"],
    ["flags false", "flags.<flag>.enabled"],
  ])("refuses %s, and suggests %s", async (line, meant) => {
    const run = commandOn("etcd");
    expect(await run(`set ${line}`)).toEqual(failed(`did you mean ${meant}\\?`));
    expect(await run("print --json")).toMatchObject({ stdout: "{}\n" });
  });

  test("takes a path that resembles a known one with --new", async () => {
    const run = commandOn("etcd");
    expect(await run("set flags.checkouts.enabled true flags.yaml --new")).toMatchObject({ code: 0 });
    expect(await run("get flags.checkouts.enabled")).toEqual(fine("true\n"));
  });

  test("takes a numbered sibling, and says when it had nothing to compare with", async () => {
    const run = commandOn("etcd");
    await run("set tenant1.port 1");
    expect(await run("set tenant2.port 2")).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/name the files or a --schema/),
    });
  });
});

test.each([
  ["flags false", /flags@\d+ .*hides a whole section; remove it with: conftree unset flags\n/],
  ["flags.checkout false", /hides a whole section; remove it with: conftree unset flags.checkout\n/],
  ["flags.checkout.owner ada", /flags.checkout.owner: unknown key/],
])("check finds a stored %s", async (slip, problem) => {
  const run = commandOn("Postgres");
  await run(`set ${slip} --new`);
  expect(await run("check flags.yaml")).toEqual(failed(problem));
});

test("history suggests the path that has saves", async () => {
  const run = commandOn("Postgres");
  await run("set flags.checkout.enabled false flags.yaml");
  expect((await run("history checkout")).stderr).toMatch(
    /no saves of checkout; did you mean flags.checkout\?/,
  );
});

test.each([
  ["flags.chekout.enabled", /saved as a new key; did you mean flags.checkout.enabled\?/],
  ["flags.checkout", /saved in place of a section, which held "enabled", "express"/],
  ["flags.search.enabled", /^$/],
])("set of %s in a file is saved, and warns if it may be a slip", async (path, warning) => {
  const { run } = inFolder(FILES);
  expect(await run("set", path, "false", "flags.yaml")).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(warning),
  });
  expect(await run("get", path, "flags.yaml")).toEqual(fine("false\n"));
});

test("a value in place of a flag whose name resembles a key is told to set the switch", async () => {
  const advice = failed(/is a section; set one of its keys, such as flags.sale.enabled/);
  expect(await commandOn("etcd")("set flags.sale false sale.yaml")).toEqual(advice);
  expect(await inFolder(FILES).run("set", "flags.sale", "false", "sale.yaml")).toEqual(advice);
});

describe("one part of a value that has a default", () => {
  const schema = `--schema ${join(import.meta.dirname, "fixtures/defaults.ts")}`;

  test.each([
    ["keys.open", "keys"],
    ["hosts[0]", "hosts"],
    ["editor.colors.link", "editor.colors"],
    ["users.ada.keys.open", "users.ada.keys"],
  ])("%s is refused in a store, and warned of in a file", async (path, whole) => {
    const line = `set ${path} x empty.yaml ${schema}`;
    expect(await commandOn("etcd")(line)).toEqual(failed(`${whole}: has only its default`));
    expect(await inFolder(FILES).run(line.split(" "))).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`${whole}: warning: saved in place of its whole default`),
    });
  });

  test.each(["keys.open x keys.yaml", "editor.font x empty.yaml", "editor.colors.text x empty.yaml"])(
    "%s drops nothing, and is saved without a word",
    async (operands) => {
      const line = `set ${operands} ${schema}`;
      expect(await commandOn("etcd")(line)).toMatchObject({ code: 0 });
      expect(await inFolder(FILES).run(line.split(" "))).toEqual(fine(""));
    },
  );
});

describe("unset", () => {
  test.each(["Postgres", "etcd"])(
    "is named as the way past a stored value in %s, and leaves nothing",
    async (kind) => {
      const run = commandOn(kind);
      const killSwitch = "set flags.checkout.enabled false flags.yaml";
      await run("set flags.checkout false --new");
      expect(await run(killSwitch)).toEqual(failed(/flags\/checkout@\d+ .*conftree unset flags.checkout\n/));
      expect(await run("unset flags.checkout flags.yaml")).toEqual(
        fine(expect.stringMatching(/^removed flags.checkout, saved as revision \d+\n$/)),
      );
      expect(await run("print --json")).toMatchObject({ stdout: "{}\n" });
      expect(await run(killSwitch)).toMatchObject({
        code: 0,
        stderr: expect.stringMatching(/holds no other values/),
      });
    },
  );

  test("refuses a path that is not stored, and a removal that breaks the flags", async () => {
    const run = commandOn("etcd");
    await run('set flags {"base":{"enabled":true},"search":{"enabled":true,"requires":["base"]}}');
    expect(await run("unset flags.serach")).toEqual(
      failed(/not set in the store; did you mean flags.search/),
    );
    expect(await run("unset flags.base")).toEqual(failed(/unknown flag/));
  });

  test("removes a key, an item and an emptied section from a file, and keeps the rest", async () => {
    const { run, read } = inFolder(FILES);
    expect(await run("unset", "db.host", "a.yaml")).toEqual(fine(""));
    expect(await run("unset", "hosts[0]", "a.yaml")).toEqual(fine(""));
    expect(await run("unset", "prot", "a.yaml")).toEqual(failed(/not set in a.yaml; did you mean port/));
    expect(await run("unset", "port", "b.yaml")).toEqual(failed(/does not exist/));
    expect(read("a.yaml")).toBe("# mine\nport: 1 # low\nhosts: [b]\n");
  });

  test("keeps an entry whose last key goes", async () => {
    const { run } = inFolder(FILES);
    const schema = ["--schema", join(import.meta.dirname, "fixtures/servers.ts")];
    expect(await run("unset", "servers.a.port", "servers.yaml", schema)).toEqual(fine(""));
    expect(await run("get", "servers.a.port", "servers.yaml", schema)).toEqual(fine("80\n"));
  });
});
