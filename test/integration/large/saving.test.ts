import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../../support/folder";

test("a write that takes a file past 32 MB is refused alone, and the file still opens", async () => {
  const path = folder().path("s.json");
  const schema = { text: z.string().optional(), size: z.int().optional() };
  const open = () => openSettings({ schema, storage: settingsFile({ path }), onError() {} });
  const settings = await open();
  settings.set(["text"], "€".repeat(11_200_000));
  settings.set(["size"], 1);
  await expect(settings.flush()).rejects.toMatchObject({
    issues: [
      { code: "unstorable", path: ["text"], message: expect.stringContaining("is larger than 32 MB") },
    ],
  });
  expect((await open()).snapshot()).toEqual({ size: 1 });
});
