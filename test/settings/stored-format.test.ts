// The fixtures are what releases have stored. Add to them, and never change one.
import { readFileSync } from "node:fs";
import { openSettings, secret, values, webStorage } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { service } from "../remote/service";
import { folder } from "../support/folder";
import { reports } from "../support/problems";
import { schema } from "./contract";

const data = {
  editor: { fontSize: 14, theme: "no" },
  recent: { "a.b/c": 1 },
  seen: new Date("2024-03-01T10:00:00Z"),
  id: 12345678901234567890n,
};
const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), "utf8");

test.each(["settings.json", "settings.jsonc", "settings.yaml", "settings.toml", "web-storage.txt"])(
  "%s opens whole",
  async (name) => {
    const storage = name.endsWith("txt")
      ? webStorage("app", { storage: { getItem: () => fixture(name) } })
      : settingsFile({ path: folder().write(name, fixture(name)) });
    const { warnings, handlers } = reports();
    expect((await openSettings({ schema, storage, ...handlers })).snapshot()).toEqual({
      ...data,
      launches: 0,
    });
    expect(warnings).toEqual([]);
  },
);

test.each(["settings.json", "settings.yaml", "settings.toml"])(
  "%s is what a first save writes",
  async (name) => {
    const { path, read } = folder();
    const settings = await openSettings({ schema, storage: settingsFile({ path: path(name) }) });
    settings.set(["editor"], data.editor);
    for (const key of ["recent", "seen", "id"]) settings.set([key], data[key]);
    await settings.flush();
    expect(read(name)).toBe(fixture(name));
  },
);

test("marks.json opens whole, with each kind of mark", async () => {
  const numbers = z.record(z.string(), z.int());
  const server = z.object({ host: z.string(), password: secret(z.string()) });
  const servers = [
    { host: "x", password: "1" },
    { host: "y", password: "2" },
  ];
  const options = {
    schema: { limits: numbers, zoom: numbers, proxy: server.optional(), servers: z.array(server) },
    sources: [values({ limits: { a: 1 }, zoom: { a: 1, b: 2 }, proxy: servers[0], servers })],
  };
  const whole = { limits: { b: 3 }, proxy: { host: "b", password: "1" }, servers: [servers[1]] };
  const file = settingsFile({ path: folder().write("marks.json", fixture("marks.json")) });
  const shared = service(JSON.parse(fixture("marks.json"))).storage();
  expect((await openSettings({ ...options, storage: file })).snapshot()).toEqual({ ...whole, zoom: {} });
  expect((await openSettings({ ...options, storage: shared })).snapshot()).toEqual({
    ...whole,
    zoom: { b: 2 },
  });
});
