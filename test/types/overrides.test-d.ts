import { createStore, defineTree, entries, expose, overrides, type Path, type ValueNode } from "conftree";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

declare const name: string;

const editor = { tabSize: z.int().default(4), font: z.string(), proxy: z.url().optional() };
const schema = { editor, theme: z.string(), languages: overrides({ editor }) };
const tree = createStore({ schema });

test("every name has an entry", () => {
  expectTypeOf(tree.get("languages", name, "editor", "tabSize")).toEqualTypeOf<number>();
  expectTypeOf(tree.get("languages", "go").editor.font).toEqualTypeOf<string>();
  expectTypeOf(tree.get("languages", name, "editor", "proxy")).toEqualTypeOf<string | undefined>();
  expectTypeOf(tree.leaf("languages", name, "editor", "font")).toEqualTypeOf<ValueNode<string, string>>();
  expectTypeOf(tree.explain("languages", name, "editor", "font").inheritedFrom).toEqualTypeOf<
    Path | undefined
  >();
});

test("an entry around the overrides may still be missing", () => {
  const nested = defineTree({ orgs: entries(schema) });
  expectTypeOf(nested.get("orgs", name, "languages", name, "editor", "tabSize")).toEqualTypeOf<
    number | undefined
  >();
});

test("an entry has only the keys of its shape, with their types", () => {
  // @ts-expect-error: it lies beside the overrides, but not in their shape
  tree.get("languages", name, "theme");
  // @ts-expect-error: not a number
  tree.set(["languages", "go", "editor", "tabSize"], "8");
});

test("a new entry needs no key, and its own draft has them all", () => {
  tree.set(["languages", "go"], { editor: { tabSize: 8 } });
  tree.update((draft) => {
    draft.languages.go = { editor: { tabSize: 8 } };
    // @ts-expect-error: not a number
    draft.languages.c = { editor: { tabSize: "8" } };
  });
  tree.category("languages", name).update((draft) => {
    expectTypeOf(draft.editor.tabSize).toEqualTypeOf<number>();
  });
});

test("exposed keys are exposed in entries", () => {
  const ui = { size: expose(z.int()), note: z.string() };
  const shown = createStore({ schema: { ui, users: overrides({ ui }) } }).exposed();
  expectTypeOf<(typeof shown.users)[string]["ui"]>().toEqualTypeOf<{ readonly size: number }>();
});
