import { createStore, defineTree, describeTree, type Edit, type FormItem, type Issue } from "conftree";
import { expectTypeOf, test } from "vitest";
import * as z from "zod";

const schema = { editor: { size: z.int().default(13) } };

test("any typed node can be described", () => {
  const tree = defineTree(schema);
  expectTypeOf(describeTree(createStore({ schema }))).toEqualTypeOf<FormItem[]>();
  expectTypeOf(describeTree(tree.category("editor"))).toEqualTypeOf<FormItem[]>();
  expectTypeOf(describeTree(tree.leaf("editor", "size"))).toEqualTypeOf<FormItem[]>();
  // @ts-expect-error a schema is no tree
  describeTree(schema);
});

test("an item's path and value make an edit", () => {
  expectTypeOf<Required<Pick<FormItem, "path" | "value">>>().toExtend<Edit>();
});

test("an issue's details are typed", () => {
  expectTypeOf<Issue["minimum"]>().toEqualTypeOf<number | string | undefined>();
  expectTypeOf<Issue["format"]>().toEqualTypeOf<string | undefined>();
});
