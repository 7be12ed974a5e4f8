import { defineTree } from "conftree";
import { expect, test } from "vitest";
import { z } from "zod";

test("very many listeners can come, and each leave as it hears of a write", () => {
  const tree = defineTree({ port: z.int().default(0) });
  let calls = 0;
  const stops = Array.from({ length: 100_000 }, (_, at) =>
    tree.subscribe(() => {
      calls++;
      stops[at]();
    }),
  );
  tree.set(["port"], 1);
  tree.set(["port"], 2);
  expect(calls).toBe(stops.length);
});
