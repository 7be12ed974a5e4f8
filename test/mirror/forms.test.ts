import { describeTree, duration, entries, env, secret } from "conftree";
import { file } from "conftree/node";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { issueOf, mirrorOf, settingsOf } from "./set-up";

const schema = {
  editor: { delay: duration().prefault("1s") },
  token: secret(z.string()).optional(),
  keys: secret(entries(z.string())),
};

async function setUp(options = { write: true, describe: describeTree }) {
  const sources = [env({ env: { TOKEN: "hunter2" } })];
  const { settings } = await settingsOf(schema, { stored: { keys: { confidential: "hunter3" } }, sources });
  return { settings, ...(await mirrorOf(settings, options)) };
}

test("a mirror gets the owner's description of a node", async () => {
  const { settings, view } = await setUp();
  const items = await view.describe("editor");
  expect(items).toEqual(describeTree(settings.category("editor")));
  expect(items).toMatchObject([{ value: "1s", typeName: "duration" }]);
});

test("a description tells no secret, nor the name of a secret entry", async () => {
  const { view, wire } = await setUp();
  expect((await view.describe()).map(({ path }) => path.join("."))).toEqual([
    "editor.delay",
    "token",
    "keys.*",
  ]);
  expect(await view.describe("keys", "confidential")).toEqual(await view.describe("keys", "absent"));
  expect(wire()).not.toMatch(/hunter|confidential|TOKEN/);
});

test("onUpdate hears of a write that changes only a mark", async () => {
  const { view, heard } = await setUp();
  const updated = vi.fn();
  view.onUpdate(updated);
  await view.set(["token"], "new");
  expect(updated).toHaveBeenCalledWith([]);
  expect(heard).toEqual([]);
});

test("without the option, the error names it", async () => {
  const { view } = await setUp({});
  expect((await issueOf(view.describe())).message).toContain("{ describe: describeTree }");
});

test("a value can be written back as its item has it", async () => {
  const shape = { since: z.date().default(new Date(0)), ids: z.set(z.bigint()).default(new Set([1n])) };
  const { settings } = await settingsOf(shape);
  const { view } = await mirrorOf(settings, { write: true, describe: describeTree });
  for (const { path, value } of await view.describe()) await view.set(path, value);
  expect(settings.snapshot()).toEqual({ since: new Date(0), ids: new Set([1n]) });
});

test("a secret that a reference has copied stays hidden once its own key is overridden", async () => {
  const { path } = folder({ "app.yaml": `token: \${T}\nurl: db://\${T}@host` });
  vi.stubEnv("T", "hunter2");
  const sources = [file(path("app.yaml"), { interpolate: true })];
  const { settings } = await settingsOf({ token: schema.token, url: z.string() }, { sources });
  settings.set(["token"], "other");
  expect(describeTree(settings.leaf("url"))).toMatchObject([{ secret: true }]);
  expect((await mirrorOf(settings)).wire()).not.toContain("hunter2");
});
