import { createStore, defineTree, derived, duration, type Input, secret } from "conftree";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

const schema = {
  db: { host: z.string().default("h") },
  url: secret(derived(z.string(), (get) => get<string>("db", "host"))),
  wait: derived(duration(), () => "1s"),
  pool: derived(z.object({ max: z.int() }), () => ({ max: 1 })),
};

test("a derived key has its schema's type, and need not be given", () => {
  const config = createStore({ schema });
  expectTypeOf(config.get("url")).toEqualTypeOf<string>();
  expectTypeOf(config.get("wait")).toEqualTypeOf<number>();
  expectTypeOf(config.leaf("pool", "max").value).toEqualTypeOf<number>();
  expectTypeOf({}).toExtend<Input<typeof schema>>();
  expectTypeOf(defineTree(schema, { url: "mine" }).get("url")).toEqualTypeOf<string>();
});

test("its function must give that type", () => {
  // @ts-expect-error a number is no string
  derived(z.string(), (get) => get<number>("port"));
});

test("a resolver gives text, now or later", () => {
  createStore({ resolvers: { a: (text) => text, b: async (_, { signal }) => `${signal.aborted}` } });
  // @ts-expect-error a number is no text
  createStore({ resolvers: { a: async () => 1 } });
});
