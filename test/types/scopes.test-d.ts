import { openSettings, type Settings, webStorage } from "conftree";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

const schema = { editor: { size: z.int().default(12) } };

test("a scope's name, paths and values are checked", async () => {
  const settings = await openSettings({ schema, scopes: { user: webStorage("a"), project: undefined } });
  expectTypeOf(settings.get("editor", "size")).toEqualTypeOf<number>();
  expectTypeOf(settings).toExtend<Settings<typeof schema>>();
  const scope = settings.scope("project");
  scope.update((draft) => expectTypeOf(draft.editor.size).toEqualTypeOf<number>());
  // @ts-expect-error
  settings.scope("projct");
  // @ts-expect-error
  scope.set(["editor", "size"], "large");
  // @ts-expect-error
  scope.reset("editor", "sise");
});

test("settings take a storage or scopes, and not both", () => {
  // @ts-expect-error
  openSettings({ schema });
  // @ts-expect-error
  openSettings({ schema, storage: webStorage("a"), scopes: { user: webStorage("b") } });
});
