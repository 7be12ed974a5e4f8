import { createStore, entries, openSettings, trackHistory, values, webStorage } from "conftree";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { reports } from "../support/problems";

const schema = { t: entries({ plan: z.string(), seats: z.int().default(1), tags: entries(z.int()) }) };

function setUp(data, below = {}, declared = schema) {
  let text = JSON.stringify(data);
  const storage = { getItem: () => text, setItem: (_, next) => (text = next) };
  const { warnings, handlers } = reports();
  const open = () =>
    openSettings({
      schema: declared,
      storage: webStorage("k", { storage }),
      sources: [values(below)],
      ...handlers,
    });
  return { open, warnings, stored: () => JSON.parse(text) };
}

test("entries whose names differ only in spelling are two", async () => {
  const { open, stored } = setUp({ t: { acme: { Plan: "a" } } });
  const settings = await open();
  settings.set(["t", "Acme"], { plan: "b" });
  settings.reset("t", "Acme");
  await settings.transact((draft) => {
    draft.t.ac_me = { plan: "c" };
    draft.t.acme.plan = "d";
  });
  expect(stored()).toEqual({ t: { acme: { Plan: "d" }, ac_me: { plan: "c" } } });
});

test("completing an entry that was left out shows what was stored for it", async () => {
  const settings = await setUp({ t: { a: { seats: 3 } } }).open();
  settings.set(["t", "a", "plan"], "x");
  await settings.flush();
  expect(settings.get("t", "a", "seats")).toBe(3);
});

test("redo does not bring back a part of an entry that a source has dropped", async () => {
  const below = { t: { a: { plan: "x" } } };
  const config = createStore({ schema, sources: [values(below)] });
  const history = trackHistory(config);
  config.set(["t", "a", "seats"], 3);
  history.undo();
  below.t = {};
  await config.reload();
  expect([history.redo(), config.get("t")]).toEqual([false, {}]);
});

test("an entry whose required key a source removes is left out, as at a fresh start", async () => {
  const below = { t: { a: { plan: "x" } } };
  const { open, warnings, stored } = setUp({}, below);
  const settings = await open();
  settings.set(["t", "a", "seats"], 5);
  await settings.flush();
  below.t = {};
  await settings.reload();
  expect(settings.get("t")).toEqual({});
  expect(stored().t).toEqual({ a: { seats: 5 } });
  expect(warnings).toEqual(["t.a.plan: required, so t.a is left out"]);
});

test("reset removes an invalid entry of single values, and the sections that writes had made", async () => {
  const { open, stored } = setUp({ t: { a: { tags: { bad: "x" } } } }, { t: { a: { plan: "x" } } });
  const settings = await open();
  settings.set(["t", "a", "tags", "good"], 1);
  await settings.flush();
  settings.reset("t", "a");
  await settings.flush();
  expect([stored(), settings.isModified("t")]).toEqual([{}, false]);
});

test("many stored entries that break their refinement cost few tries, and only their own values", async () => {
  const isOrdered = vi.fn(({ low, high }) => low <= high);
  const range = z.object({ low: z.int().default(0), high: z.int().default(9) }).refine(isOrdered);
  const t = Object.fromEntries(
    Array.from({ length: 300 }, (_, n) => [`e${n}`, { low: n % 3 ? 1 : 20, high: 5 }]),
  );
  const settings = await setUp({ t }, {}, { t: entries(range) }).open();
  expect([settings.get("t", "e0"), settings.get("t", "e1")]).toEqual([
    { low: 0, high: 5 },
    { low: 1, high: 5 },
  ]);
  expect(isOrdered.mock.calls.length).toBeLessThan(300 * 20);
});
