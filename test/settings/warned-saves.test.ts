import { openSettings } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";

const value = z.unknown().optional();

test.each(["editor:\n  - size: 14\n", "editor:\n  size:14\n"])(
  "a mistyped section is backed up before a write replaces it: %j",
  async (text) => {
    const { path, read } = folder({ "s.yaml": text });
    const storage = settingsFile({ path: path("s.yaml") });
    const settings = await openSettings({ schema: { editor: { theme: value } }, storage, onWarning() {} });
    settings.set(["editor", "theme"], "dark");
    await settings.flush();
    expect([read("s.yaml"), read("s.yaml.invalid.bak")]).toEqual(["editor:\n  theme: dark\n", text]);
  },
);

test("a write whose warning makes a handler write too is saved along with that one", async () => {
  const { path, read } = folder();
  const settings = await openSettings({
    schema: { warned: value, flags: { beta: flag() } },
    storage: settingsFile({ path: path("s.json") }),
    onWarning: () => settings.set(["warned"], true),
  });
  createFlags(settings.category("flags"));
  const rules = [{}, { percent: 5 }];
  settings.set(["flags", "beta", "rules"], rules);
  await settings.flush();
  expect(JSON.parse(read("s.json"))).toEqual({ $version: 1, warned: true, flags: { beta: { rules } } });
});
