import { createStore, entries, expose, secret, values } from "conftree";
import { file } from "conftree/node";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import * as parts from "../../../src/schema/parts";
import * as traverse from "../../../src/tree/traverse";
import { folder } from "../../support/folder";
import { errorOf } from "../../support/problems";

const wide = (size, value) => Object.fromEntries(Array.from({ length: size }, (_, n) => [`key${n}`, value]));

test("`exposed` looks for the secrets once, however many values have references", () => {
  const { path } = folder({ "app.json": JSON.stringify(wide(50, `\${HOST}`)) });
  const store = createStore({
    schema: wide(50, expose(z.string())),
    sources: [file(path("app.json"), { interpolate: { HOST: "example.com" } })],
  });
  const walk = vi.spyOn(traverse, "leavesOf");
  expect(store.exposed()).toEqual(wide(50, "example.com"));
  expect(walk).toHaveBeenCalledOnce();
});

test("hiding the secrets of a wide object does not list its keys again for each", () => {
  const schema = { vault: z.object({ keys: z.object(wide(50, secret(z.string()))) }).nullable() };
  const store = createStore({ schema, sources: [values({ vault: { keys: wide(50, "hunter2") } })] });
  const listing = vi.spyOn(parts, "namesIn");
  expect(store.explain("vault", "keys").value).toEqual(wide(50, "[secret]"));
  expect(listing.mock.calls.length).toBeLessThan(10);
});

test("a new entry with very many invalid values has each reported once, and none as missing", () => {
  const size = 30_000;
  const store = createStore({ schema: { tenants: entries(wide(size, z.int())) } });
  const { issues } = errorOf(() => store.set(["tenants", "acme"], wide(size, "x")));
  expect(issues.map(({ code }) => code)).toEqual(Array(size).fill("invalid"));
});
