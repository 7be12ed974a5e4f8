import { locate, overrides, secret, values } from "conftree";
import { expect, test } from "vitest";
import { z } from "zod";
import { mirrored } from "./set-up";

const editor = {
  tabSize: z.int().default(4),
  wrap: z.boolean().default(false),
  server: z.string().default("none"),
  proxy: z.object({ host: z.string(), password: secret(z.string()).optional() }).optional(),
};
const schema = { editor, theme: z.string().default("dark"), languages: overrides({ editor }) };
const stored = { languages: { go: { editor: { tabSize: 8 } }, c: {} } };

test("an entry reads what it inherits, whether it exists or not", async () => {
  const { view, settings, heard } = await mirrored(schema, { stored });
  await view.set(["editor", "wrap"], true);
  expect(view.snapshot()).toEqual(settings.snapshot());
  expect(view.get("languages", "any")).toEqual(settings.get("languages", "any"));
  expect(view.get("languages", "any", "editor", "wrap")).toBe(true);
  expect(heard.flat().map(({ path }) => path.join("."))).toEqual([
    "editor.wrap",
    "languages.go.editor.wrap",
    "languages.c.editor.wrap",
  ]);
});

test("an override is modified and can be reset, and a policy on its base locks it", async () => {
  const policy = {};
  const { view, settings, arrived } = await mirrored(schema, { stored, locked: [values(policy)] });
  await view.set(["languages", "c", "editor", "wrap"], false);
  expect(view.isModified("languages", "c", "editor", "wrap")).toBe(true);
  await view.reset("languages", "go", "editor", "tabSize");
  expect(view.get("languages", "go", "editor", "tabSize")).toBe(4);
  expect(view.isModified("languages", "go", "editor", "tabSize")).toBe(false);
  policy.editor = { tabSize: 4 };
  await settings.reload();
  await arrived();
  expect(view.isLocked("languages", "c", "editor", "tabSize")).toBe(true);
  expect(view.isLocked("languages", "any", "editor", "tabSize")).toBe(true);
});

test("an inherited secret does not cross", async () => {
  const data = {};
  const vault = {
    name: "vault",
    load: () => [locate(data, { source: "vault", name: "vault", secret: true })],
  };
  const sources = [values({ editor: { proxy: { host: "a", password: "hush" } } }), vault];
  const { view, settings, wire, arrived } = await mirrored(schema, { stored, sources });
  data.editor = { server: "hush" };
  await settings.reload();
  await arrived();
  for (const name of ["go", "c", "any"]) {
    expect(view.get("languages", name, "editor", "proxy")).toEqual({ host: "a" });
    expect(() => view.get("languages", name, "editor", "server")).toThrow("is a secret");
  }
  expect(wire()).not.toContain("hush");
});

test("an override that is set without its own secret keeps it", async () => {
  const own = { languages: { go: { editor: { proxy: { host: "a", password: "hush" } } } } };
  const { view, settings } = await mirrored(schema, { stored: own });
  await view.set(["languages", "go", "editor", "proxy"], { host: "b" });
  expect(settings.get("languages", "go", "editor", "proxy")).toEqual({ host: "b", password: "hush" });
});

test("an entry that comes or goes is heard as the owner hears it", async () => {
  const { view, settings, heard } = await mirrored(schema, { locked: [values({ editor: { wrap: true } })] });
  const owners = [];
  settings.subscribe((changes) => owners.push(changes));
  await view.set(["languages", "go", "editor", "tabSize"], 8);
  await view.reset("languages", "go");
  expect(heard).toHaveLength(2);
  expect(heard).toEqual(owners);
  expect(view.isLocked("languages", "any")).toBe(true);
});
