import { formatOrigin, locate, openSettings, values } from "conftree";
import { file, settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { reports } from "../support/problems";

const schema = { timeoutMs: z.int().default(0), release: z.string().default(""), port: z.int().default(0) };
const migrations = {
  2: ({ seconds, tag, ...rest }) => ({
    ...rest,
    ...(typeof seconds === "number" && { timeoutMs: seconds * 1000 }),
    release: tag,
  }),
};

async function open(files, more) {
  const { path, read } = folder(files);
  const { warnings, handlers } = reports();
  const sources = Object.keys(files).map((name) => file(path(name)));
  const storage = settingsFile({ path: path("s.json") });
  const settings = await openSettings({ schema, migrations, storage, sources, ...handlers, ...more });
  return { settings, warnings, read };
}

test("a source that names an older version is migrated in memory, and its values keep their origins", async () => {
  const text = "$version: 1\nseconds: 5\ntag: 1.10\nport: 80\n";
  const { settings, read } = await open({ "a.yaml": text });
  expect(settings.snapshot()).toEqual({ timeoutMs: 5000, release: "1.10", port: 80 });
  expect(formatOrigin(settings.explain("release").origin)).toMatch(/a.yaml:3:6$/);
  expect(read("a.yaml")).toBe(text);
});

test("a migration gets a source's text as a number, and the schema still reads it as text", async () => {
  const { settings } = await open({ "a.ini": "$version = 1\nport = 80\nseconds = 5\ntag = 12\n" });
  expect(settings.snapshot()).toEqual({ timeoutMs: 5000, release: "12", port: 80 });
});

test("a policy is not migrated, since that could lock more keys, and is told so", async () => {
  const migrations = { 2: (data) => ({ release: "added", ...data }) };
  const { settings, warnings } = await open({}, { migrations, locked: [values({ $version: 1, port: 5 })] });
  expect(settings.isLocked("release")).toBe(false);
  expect(warnings).toEqual([expect.stringContaining("a policy is not migrated")]);
});

test("a source that a migration fails on is read as it is, with a warning", async () => {
  const migrations = { 2: (data) => data.editor.size };
  const { settings, warnings } = await open({ "a.yaml": "$version: '1'\nport: 80\n" }, { migrations });
  expect(settings.get("port")).toBe(80);
  expect(warnings).toEqual([expect.stringContaining("the migration to version 2 failed")]);
});

test("what a migration makes of a secret source is a secret", async () => {
  const load = () => [locate({ $version: 1, tag: "hunter2" }, { source: "vault", name: "v", secret: true })];
  const { settings } = await open({}, { sources: [{ name: "v", load }] });
  expect(settings.explain("release").value).toBe("[secret]");
});

test.each(["", "$version: 2\n", "$version: 1.2.0\n"])("a source with %j is not migrated", async (head) => {
  const { settings, warnings } = await open({ "a.yaml": `${head}release: new\n` });
  expect(settings.get("release")).toBe("new");
  expect(warnings).toEqual([]);
});

test("a source that names a newer version is read as it is, with a warning", async () => {
  const { settings, warnings } = await open({ "a.yaml": "$version: 3\nport: 80\n" });
  expect(settings.get("port")).toBe(80);
  expect(warnings).toEqual([expect.stringMatching(/^a.yaml:1:11 .* is read as version 2/)]);
});
