import { execFileSync } from "node:child_process";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { postgres } from "conftree/postgres";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { restedFolder } from "../support/folder";
import { reports } from "../support/problems";
import { until } from "../support/process";
import { clientsOf, serverForFile } from "./postgres-clients";

const server = serverForFile();
const schema = { a: z.int().default(0), b: z.int().default(0), m: z.record(z.string(), z.int()).default({}) };

async function open(scopes, options = {}) {
  const settings = await openSettings({ schema, scopes, ...options });
  onTestFinished(() => settings.close());
  return settings;
}

test("Postgres is a scope like any other, with its actor, its history and its watch", async () => {
  const { name, pool, rows } = clientsOf(server);
  const { path, read } = restedFolder();
  const team = postgres({ pool: pool(), name, actor: "release-script" });
  const settings = await open({ team, user: settingsFile({ path: path("user.json") }) });
  const other = await open({ team: postgres({ pool: pool(), name }) }, { watch: true });
  settings.set(["m", "x"], 1);
  settings.scope("user").set(["m", "y"], 2);
  await settings.flush();
  expect(JSON.parse(read("user.json")).m).toEqual({ y: 2 });
  expect(settings.explain("m", "x").origin).toMatchObject({ scope: "team", actor: "release-script" });
  await until(() => expect(other.get("m")).toEqual({ x: 1 }));
  await settings.scope("team").revert((await team.history())[0].revision);
  expect(settings.get("m")).toEqual({ y: 2 });
  expect(await rows()).not.toHaveProperty("m");
});

test("writers of two files lose no increment in either", async () => {
  const { path, read } = restedFolder({ "project.json": '{"b": 0}' });
  const scopes = () => ({
    user: settingsFile({ path: path("user.json") }),
    project: settingsFile({ path: path("project.json") }),
  });
  const count = async () => {
    const settings = await open(scopes());
    for (let round = 0; round < 15; round++) await settings.transact((draft) => void [draft.a++, draft.b++]);
  };
  await Promise.all([count(), count(), count()]);
  expect(JSON.parse(read("user.json")).a).toBe(45);
  expect(JSON.parse(read("project.json")).b).toBe(45);
});

test("the watch follows a swap, and a mended file shows again", async () => {
  const { path, write } = restedFolder({ "one.json": '{"a": 1}', "two.json": "{" });
  const { handlers, errors } = reports();
  const settings = await open(
    { project: settingsFile({ path: path("one.json") }) },
    { watch: true, ...handlers },
  );
  await settings.scope("project").attach(settingsFile({ path: path("two.json") }));
  write("one.json", '{"b": 1}');
  write("two.json", '{"a": 2}');
  await until(() => expect(settings.snapshot()).toEqual({ a: 2, b: 0, m: {} }));
  expect(errors).toHaveLength(1);
});

test("a project's file that is a pipe is not waited for", async () => {
  const { path } = restedFolder();
  execFileSync("mkfifo", [path("project.json")]);
  const { handlers, errors } = reports();
  await open({ project: settingsFile({ path: path("project.json") }) }, handlers);
  expect(errors).toEqual(["project.json  is a pipe or a device, and no file"]);
});
