import { createStore, defineTree, entries, expose, field, type Shape, secret, ValueNode } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { toEnvExample } from "conftree/node";
import * as v from "valibot";
import { expectTypeOf, test } from "vitest";
import * as z from "zod/mini";
import * as z3 from "zod/v3";

const schema = {
  port: field(z._default(z.int(), 80), { env: "PORT" }),
  db: z.object({ password: secret(z.string()), pool: z.optional(z.int()) }),
  title: expose(z.string()),
  length: z.pipe(
    z.string(),
    z.transform((text) => text.length),
  ),
  tenants: entries({ plan: z.enum(["free", "pro"]) }),
  flags: { beta: flag({}, { limit: z._default(z.int(), 3) }) },
} satisfies Shape;
const config = createStore({ schema });

test("zod/mini's schemas are inferred as zod's are", () => {
  expectTypeOf(config.get("port")).toEqualTypeOf<number>();
  expectTypeOf(config.get("db", "password")).toEqualTypeOf<string>();
  expectTypeOf(config.category("db").get("pool")).toEqualTypeOf<number | undefined>();
  expectTypeOf(config.get("length")).toEqualTypeOf<number>();
  expectTypeOf(config.get("tenants", "acme", "plan")).toEqualTypeOf<"free" | "pro" | undefined>();
  expectTypeOf(config.get("flags", "beta", "limit")).toEqualTypeOf<number>();
  expectTypeOf(config.exposed()).toEqualTypeOf<{ readonly title: string }>();
  expectTypeOf(config.getAs(z.number(), "port")).toEqualTypeOf<number>();
  expectTypeOf([...config.leaves(z.string())]).toEqualTypeOf<ValueNode<string>[]>();
  expectTypeOf(new ValueNode("port", 80, z.int()).value).toEqualTypeOf<number>();
  expectTypeOf(defineTree(z.object({ port: z.int() })).get("port")).toEqualTypeOf<number>();
  expectTypeOf(toEnvExample(schema)).toEqualTypeOf<string>();
  config.set(["length"], "text");
  // @ts-expect-error a transform takes its input
  config.set(["length"], 4);
  // @ts-expect-error no such key
  config.get("db", "pasword");
});

test("a context of zod/mini types every call", () => {
  const flags = createFlags(config.category("flags"), { context: z.object({ plan: z.string() }) });
  flags.isEnabled(["beta"], { plan: "pro" });
  // @ts-expect-error a plan is text
  flags.isEnabled(["beta"], { plan: 1 });
});

test("schemas of valibot and zod 3 do not compile", () => {
  // @ts-expect-error not zod 4
  defineTree({ port: v.number() });
  // @ts-expect-error not zod 4
  defineTree({ port: z3.number() });
});
