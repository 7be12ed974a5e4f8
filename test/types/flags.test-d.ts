import { defineTree, entries } from "conftree";
import { createFlags, type FlagDefaults, type Flags, flag, segments } from "conftree/flags";
import { ConftreeProvider } from "conftree/openfeature";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

const colour = flag({ variants: { off: "grey", on: "blue" }, metadata: { owner: "web" } });
const tree = defineTree({ segments: segments(), shop: { checkout: flag({}, { colour, metadata: flag() }) } });

test("a context's schema types every call", () => {
  const flags = createFlags(tree, {
    context: z.object({ plan: z.enum(["free", "pro"]) }),
    onExposure: ({ context }) => expectTypeOf(context?.plan).toEqualTypeOf<"free" | "pro" | undefined>(),
  });
  flags.isEnabled(["shop", "checkout", "metadata"], { plan: "pro", targetingKey: "u" });
  // @ts-expect-error no such plan
  flags.value(["shop", "checkout"], { plan: "max" });
  // @ts-expect-error no such attribute
  flags.at("shop", "checkout").evaluate({ plan: "pro", age: 1 });
  // @ts-expect-error the plan is missing
  flags.evaluateAll({});
  new ConftreeProvider(flags);
});

test("without one, any object will do, and the flags fit the plain type", () => {
  const flags: Flags = createFlags(tree, { now: Date.now });
  flags.isEnabled(["any"], { any: 1 });
});

test("evaluateAll and override are typed by path", () => {
  const flags = createFlags(tree);
  expectTypeOf(flags.evaluateAll()["shop.checkout"].value).toEqualTypeOf<boolean>();
  expectTypeOf(
    flags.evaluateAll({}, ["shop", "checkout"])["shop.checkout.colour"].value,
  ).toEqualTypeOf<string>();
  flags.override(["shop", "checkout", "colour"], "blue");
  // @ts-expect-error no value of this flag
  flags.override(["shop", "checkout", "colour"], 1);
  // @ts-expect-error no such section
  flags.evaluateAll({}, ["shpo"]);
});

test("a variantSchema types the variants that data brings", () => {
  const open = defineTree({ flags: entries(flag({ variantSchema: z.string() })) });
  open.set(["flags", "colour"], { variants: { off: "grey", on: "blue" } });
  // @ts-expect-error no text
  open.set(["flags", "size"], { variants: { off: 1, on: 2 } });
  expectTypeOf(createFlags(open.category("flags")).value(["colour"])).toEqualTypeOf<string | boolean>();
});

test("defaults that are declared apart keep their variants' type", () => {
  const defaults: FlagDefaults<{ off: number }> = { variants: { off: 1 } };
  expectTypeOf(createFlags(defineTree({ size: flag(defaults) })).value(["size"])).toEqualTypeOf<number>();
});
