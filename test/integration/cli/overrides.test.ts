import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../support/process";
import { failed, fine, inFolder } from "./run";

const SCHEMA = ["--schema", join(ROOT, "test/integration/cli/fixtures/overrides.js")];
const TEXT = "pool:\n  min: 2\ntenants:\n  acme:\n    pool:\n      max: 9\n";
const FILES = { "a.yaml": TEXT, "b.yaml": "token: hunter2\n" };
const BOTH = [...SCHEMA, "a.yaml", "b.yaml"];

test("get and explain give what an entry inherits, and hide its secrets", async () => {
  const { run } = inFolder(FILES);
  expect(await run("get", "tenants.other.pool.min", BOTH)).toEqual(fine("2\n"));
  expect(JSON.parse((await run("get", "tenants.other", BOTH)).stdout)).toEqual({
    pool: { min: 2, max: 4 },
    token: "[secret]",
  });
  expect(await run("get", "tenants.acme.token", BOTH)).toEqual(failed(/is a secret/));
  expect(await run("explain", "tenants.acme.pool.min", BOTH)).toEqual(
    fine(
      "tenants.acme.pool.min, inherited from pool.min\n  wins        a.yaml:2:8  2\n  overridden  default  1\n",
    ),
  );
});

test("set writes only the override, and judges it with what it inherits", async () => {
  const { run, read } = inFolder(FILES);
  expect(await run("set", "tenants.b.pool.max", "1", "a.yaml", SCHEMA)).toEqual(
    failed(/tenants.b.pool: min is above max/),
  );
  expect(await run("set", "tenants.b.pool.max", "3", "a.yaml", SCHEMA)).toEqual(fine(""));
  expect(read("a.yaml")).toBe(`${TEXT}  b:\n    pool:\n      max: 3\n`);
  expect(await run("set", "pool.min", "4", "a.yaml", SCHEMA)).toEqual(
    failed(/tenants.b.pool: min is above max/),
  );
});

test("a dry run shows an override in the place of what was inherited", async () => {
  const { run } = inFolder(FILES);
  expect(await run("set", "tenants.b.pool.max", "3", "a.yaml", SCHEMA, "--dry-run")).toEqual(
    fine("tenants.b.pool.max: 4 -> 3\ndry run: nothing was saved\n"),
  );
});

test("check requires no key of an entry, and names one that its base breaks", async () => {
  const { run } = inFolder({ ...FILES, "c.yaml": "pool: { min: 10, max: 20 }\n" });
  expect(await run("check", BOTH)).toEqual(fine("ok: 4 values, from a.yaml, b.yaml\n"));
  expect(await run("check", BOTH, "c.yaml")).toEqual(
    failed(/a.yaml:6:12 +tenants.acme.pool: min is above max/),
  );
});
