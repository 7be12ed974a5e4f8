import { inspect } from "node:util";
import { createStore, openSettings, secret, values } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";

const URL_WITH_PASSWORD = "postgres://shop:Tr0ub%40dor@db/orders";
const load = (schema, data) => createStore({ schema, sources: [values(data)] });
const saying = (word) => (value, context) => context.addIssue({ code: "custom", message: word(value) });

test.each([
  ["a URL's password", (url) => new URL(url).password],
  ["the decoded password", (url) => decodeURIComponent(new URL(url).password)],
  ["its start, in capitals", (url) => new URL(url).password.slice(0, 4).toUpperCase()],
  ["a short word of it", (url) => new URL(url).host],
])("a message that quotes %s is withheld", (_, part) => {
  const word = (url) => `weak: ${part(url)}`;
  for (const schema of [
    { url: secret(z.string().superRefine(saying(word))) },
    { url: secret(z.string().refine(() => false, { error: ({ input }) => word(input) })) },
    { url: secret(z.union([z.int(), z.string().superRefine(saying(word))])) },
    z.object({ url: secret(z.string()) }).superRefine(saying(({ url }) => word(url))),
  ]) {
    expect(problems(() => load(schema, { url: URL_WITH_PASSWORD }))).toEqual([
      expect.stringMatching(/the reason is hidden/),
    ]);
  }
});

test("a message that quotes what a transform made of a secret is withheld", () => {
  const x = secret(
    z
      .string()
      .transform(atob)
      .superRefine(saying((text) => `weak: ${text}`)),
  );
  expect(problems(() => load({ x }, { x: btoa("hunter2") }))[0]).toMatch(/the reason is hidden/);
});

test("a message that cannot have seen the secret is shown, whatever words they share", () => {
  const url = secret(z.string().refine(() => false, "a postgres URL needs a port"));
  expect(problems(() => load({ url }, { url: URL_WITH_PASSWORD }))).toEqual([
    "values  url: a postgres URL needs a port",
  ]);
});

test("a migration's error that quotes a part of what is stored is withheld", async () => {
  const storage = settingsFile({ path: folder().write("s.json", '{"url": "x://shop:hunter2@db"}') });
  const fail = ({ url }) => JSON.parse(new URL(url).password);
  await expect(openSettings({ schema: {}, storage, migrations: { 2: fail } })).rejects.toThrow(/is hidden/);
});

const login = secret(z.object({ password: z.string() }));
const recursive = z.object({
  password: z.string(),
  get next() {
    return recursive.optional();
  },
});

test.each([
  ["a spread shape", z.object({ ...login.shape }), { password: "hunter2" }],
  ["a merge", z.object({}).merge(login), { password: "hunter2" }],
  [
    "an unwrapped object",
    secret(z.object({ password: z.string() }).optional()).unwrap(),
    { password: "hunter2" },
  ],
  [
    "a recursive shape",
    { ...secret(recursive).shape },
    { password: "hunter2", next: { password: "hunter2" } },
  ],
  ["a template literal", z.templateLiteral(["x://", secret(z.string())]), "x://hunter2"],
  ["a record's key", z.record(secret(z.string()), z.int()), { hunter2: 1 }],
])("a secret stays one in %s", (_, x, value) => {
  const config = load({ x }, { x: value });
  expect(config.get("x")).toEqual(value);
  expect(JSON.stringify(config)).toContain("[secret]");
  expect(JSON.stringify(config)).not.toContain("hunter2");
});

test.each([
  [z.record(secret(z.string()), z.int()), { hunter2: "x" }, "x.…"],
  [z.object({ by: secret(z.record(z.string(), z.int())) }).optional(), { by: { hunter2: "x" } }, "x.by.…"],
  [z.record(z.string(), secret(z.int())), { main: "hunter2" }, "x.main"],
])("an error names a key only if that is no secret (%#)", (x, value, path) => {
  expect(problems(() => load({ x }, { x: value }))).toEqual([`values  ${path}: expected a number`]);
});

test("console.dir and a spread show no secret, not even through a sibling or the parent", () => {
  const schema = { user: z.string(), password: secret(z.string().default("hunter2")) };
  const config = loadFiles({ "a.yaml": "user: me\npassword: hunter2" }, { schema });
  config.update((draft) => Object.assign(draft, { password: "hunter2!" }));
  config.update(() => {});
  config.snapshot();
  for (const node of config.depthFirst()) {
    for (const shown of [node, { ...node }])
      expect(inspect(shown, { customInspect: false, depth: null })).not.toContain("hunter2");
  }
});
