import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../support/process";
import { failed, fine, inFolder } from "./run";

const SCHEMA = ["--schema", join(ROOT, "test/integration/cli/fixtures/inner.js")];
const FILES = { "a.yaml": "servers:\n  - host: a\n    token: hunter2\n" };

test("get, explain and print go into lists, and hide only the secret parts", async () => {
  const { run } = inFolder(FILES);
  expect(await run("get", "servers[0].host", SCHEMA, "a.yaml")).toEqual(fine("a\n"));
  expect(await run("get", "servers[0].token", SCHEMA, "a.yaml")).toEqual(failed(/is a secret/));
  expect(await run("get", "servers[1].host", SCHEMA, "a.yaml")).toEqual(failed(/is not set/));
  expect((await run("explain", "servers.0", SCHEMA, "a.yaml")).stdout).toContain(
    '{"host":"a","port":80,"token":"[secret]"}',
  );
  expect(await run("print", SCHEMA, "a.yaml", "--filter", "servers")).toEqual(
    fine(
      'servers\n└─ [0]\n   ├─ host: "a"  a.yaml:2:11\n   ├─ port: 80  default\n   └─ token: [secret]  a.yaml:3:12\n',
    ),
  );
  expect(JSON.parse((await run("print", SCHEMA, "a.yaml", "--json")).stdout).servers).toEqual([
    { host: "a", port: 80, token: "[secret]" },
  ]);
});

test("set makes the list or the entry that a path needs", async () => {
  const { run, read } = inFolder({ "a.json": "{}" });
  expect(await run("set", "servers[0].host", "007", "a.json", SCHEMA)).toEqual(fine(""));
  expect(await run("set", "tenants.acme.seats", "007", "a.json", SCHEMA)).toEqual(fine(""));
  expect(JSON.parse(read("a.json"))).toEqual({ servers: [{ host: "007" }], tenants: { acme: { seats: 7 } } });
});
