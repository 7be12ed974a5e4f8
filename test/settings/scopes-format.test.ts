import { readFileSync } from "node:fs";
import { overrides, secret } from "conftree";
import { expect, test } from "vitest";
import { z } from "zod";
import { twoScopes } from "../support/scopes";

const fixture = (name) => readFileSync(new URL(`fixtures/scopes/${name}.json`, import.meta.url), "utf8");

test("what the first release with scopes stored keeps opening", async () => {
  const editor = { tabSize: z.int().default(4), wrap: z.boolean().default(false) };
  const schema = {
    editor,
    zoom: z.record(z.string(), z.int()).default({}),
    proxy: z.object({ host: z.string() }).optional(),
    servers: z.array(z.object({ host: z.string(), token: secret(z.string()).optional() })),
    languages: overrides({ editor }),
  };
  const { settings, warnings } = await twoScopes(schema, {
    user: fixture("user"),
    project: fixture("project"),
  });
  expect(settings.snapshot()).toEqual({
    editor: { tabSize: 8, wrap: false },
    zoom: { b: 1, c: 2 },
    servers: [{ host: "new" }, { host: "a", token: "users" }],
    languages: { go: { editor: { tabSize: 2, wrap: true } } },
  });
  expect(warnings).toEqual([]);
});
