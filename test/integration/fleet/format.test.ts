// The fixtures are what releases have stored. Add to them, and never change them.
import { readFileSync } from "node:fs";
import { bytes, duration, entries, field, overrides, secret } from "conftree";
import { flag, segments } from "conftree/flags";
import { expect, test } from "vitest";
import { z } from "zod";
import { freePorts } from "../../support/cluster";
import { until } from "../../support/process";
import { newDatabase, serverForFile, urlWith } from "../postgres-clients";
import { processesOn } from "./processes";
import { edit } from "./set-up";

const server = serverForFile({ fsync: "off", timezone: "UTC" });
const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url), "utf8");

const limits = { seats: z.int().min(1).max(10).default(5).describe("How many may sign in") };
const schema = {
  limits,
  tenants: overrides({ limits }),
  hosts: entries({
    url: z.url({ protocol: /^https$/ }),
    tags: z.array(z.string().trim().min(1)).default([]),
  }),
  level: field(z.enum(["info", "warn"]).default("info"), { formerly: [["logLevel"]], env: "LEVEL" }),
  wait: duration({ unit: "s" }).pipe(z.number().max(60_000)).default(5000),
  size: bytes().nullable().optional(),
  token: secret(z.string().default("hush")),
  flags: { segments: segments(), colour: flag({ enabled: true, variants: { off: "grey", blue: "blue" } }) },
};

async function setUp() {
  const fleet = processesOn(server, { url: await newDatabase(server), name: "shop" });
  await fleet.psql(fixture("postgres-fleet.sql"));
  return fleet;
}

test("the instances, notes and schemas that a release stored are read whole", async () => {
  const { storage, open, run } = await setUp();
  const refused = [expect.objectContaining({ path: ["limits", "seats"], maximum: 10 })];
  expect(await storage.instances()).toMatchObject([
    { name: "web-1", release: "1.2.0", revision: 1, refused },
  ]);
  expect(await storage.history()).toMatchObject([{ note: "for the sale", forced: true }]);
  const anything = await open(undefined, { schema: z.looseObject({}) });
  const edits = [
    edit("tenants.acme.limits.seats", 0),
    edit("hosts.a", { url: "http://a.example", tags: [" "] }),
    edit("logLevel", "trace"),
    edit("wait", 61),
    edit("size", "much"),
    edit("flags.colour.rules", [{ variant: "pink" }]),
  ];
  const { issues } = await anything.plan(edits);
  expect([...new Set(issues.map(({ code, path }) => `${code} ${path.join(".")}`))].sort()).toEqual(
    [
      "flags.colour.rules.0.variant",
      "hosts.a.tags.0",
      "hosts.a.url",
      "level",
      "size",
      "tenants.acme.limits.seats",
      "wait",
    ].map((path) => `incompatible ${path}`),
  );
  expect((await run("get wait")).stdout).toBe("5000\n");
});

test("the same schema is published the same way today", async () => {
  const { load, source, storage, psql } = await setUp();
  await load(source({ instance: { name: "web-2" } }), { schema });
  await until(async () => expect(await storage.instances()).toHaveLength(2));
  expect(await psql("SELECT count(*) FROM conftree_schemas")).toBe("1");
});

test("serve starts from the schemas that a release has cached", async () => {
  const url = urlWith(server.url, { port: (await freePorts(1))[0] });
  const { command, write } = processesOn(server, { url, name: "shop" });
  write("cache", '{"format":1,"name":"shop","revision":0,"checksum":"0","rows":[]}');
  write("cache.schemas", fixture("serve-cache.schemas"));
  const [, address] = await command("serve --port 0 --cache cache").says(/at (\S+)\n/);
  const reply = await fetch(`${address}/ofrep/v1/evaluate/flags/colour`, { method: "POST" });
  expect(await reply.json()).toMatchObject({ value: "blue" });
});
