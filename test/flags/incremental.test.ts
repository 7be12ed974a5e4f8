import { defineTree, openSettings } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";

test("a refused write leaves the flags, their handles and their subscribers as they were", () => {
  const tree = defineTree({ a: flag({ enabled: true }), b: flag({ enabled: true, requires: ["a"] }) });
  const flags = createFlags(tree);
  const [b, heard] = [flags.at("b"), []];
  flags.subscribe((paths) => heard.push(paths.join(" ")));
  expect(problems(() => tree.set(["a"], { enabled: false, requires: ["b"] }))).toEqual([
    expect.stringMatching(/a cycle of flags/),
  ]);
  expect([b.isEnabled(), heard]).toEqual([true, []]);
  tree.set(["a", "enabled"], false);
  expect([b.isEnabled(), heard]).toEqual([false, ["a b"]]);
});

test.each([
  ["a broken link", '{"app": {"flags": {"f": {"enabled": true, "requires": ["gone"]}}}}'],
  ["an invalid value", '{"app": {"flags": {"f": {"enabled": true, "rules": 5}}}}'],
  ["a value in a section's place", '{"app": false}'],
])("the origin of a flag that %s has closed follows its file", async (_, text) => {
  const { path, write } = folder({ "s.json": text });
  const storage = settingsFile({ path: path("s.json") });
  const config = await openSettings({
    schema: { app: { flags: { f: flag() } } },
    storage,
    ...reports().handlers,
  });
  const f = createFlags(config.category("app", "flags")).at("f");
  expect(f.evaluate()).toMatchObject({ reason: "invalid", origin: { line: 1 } });
  write("s.json", `\n\n${text}`);
  await config.reload();
  expect(f.evaluate()).toMatchObject({ reason: "invalid", origin: { line: 3 } });
});
