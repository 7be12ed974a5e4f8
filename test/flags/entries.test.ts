import { defineTree, entries, openSettings, trackHistory } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { folder } from "../support/folder";
import { problems } from "../support/problems";

const schema = { flags: entries(flag()) };

function open(shape = schema) {
  const tree = defineTree(shape);
  const flags = createFlags(tree.category("flags"));
  const heard = [];
  flags.subscribe((paths) => heard.push(paths.join(" ")));
  return { tree, flags, heard };
}

test("a write adds a flag, a reset removes it, and subscribers hear of both", () => {
  const { tree, flags, heard } = open();
  tree.set(["flags", "sale"], { enabled: true, rules: [{ when: { plan: "pro" } }] });
  tree.update((draft) => {
    draft.flags.banner = { enabled: true, requires: ["sale"] };
  });
  expect([flags.isEnabled(["banner"], { plan: "pro" }), flags.isEnabled(["banner"])]).toEqual([true, false]);
  tree.reset("flags", "banner");
  expect(Object.keys(flags.evaluateAll())).toEqual(["sale"]);
  expect(heard).toEqual(["sale", "banner", "banner"]);
});

test("undo and redo take a flag away and bring it back, and its handle follows", () => {
  const { tree, flags, heard } = open();
  const history = trackHistory(tree);
  tree.set(["flags", "sale"], { enabled: true });
  const sale = flags.at("sale");
  history.undo();
  expect(problems(() => sale.isEnabled())).toEqual(["sale: no such flag"]);
  history.redo();
  expect(sale.isEnabled()).toBe(true);
  tree.reset("flags", "sale");
  history.undo();
  expect([sale.isEnabled(), heard]).toEqual([true, Array(5).fill("sale")]);
});

test("a flag that is added beneath another is off while that one is", () => {
  const { tree, flags, heard } = open({ flags: { checkout: flag().catchall(flag()) } });
  tree.set(["flags", "checkout", "express"], { enabled: true });
  expect(flags.evaluate(["checkout", "express"]).reason).toBe("ancestor");
  tree.set(["flags", "checkout", "enabled"], true);
  expect(flags.isEnabled(["checkout", "express"])).toBe(true);
  expect(heard).toEqual(["checkout,express", "checkout checkout,express"]);
});

test("a write can add an undeclared flag beneath a loose one", () => {
  const { tree, flags } = open({ flags: { checkout: flag({ enabled: true }).loose() } });
  tree.set(["flags", "checkout", "express"], { enabled: true });
  expect(flags.isEnabled(["checkout", "express"])).toBe(true);
  expect(problems(() => tree.set(["flags", "checkout", "quick"], { enabeld: true }))[0]).toMatch(
    /did you mean "enabled"/,
  );
  tree.reset("flags", "checkout", "express");
  expect(Object.keys(flags.evaluateAll())).toEqual(["checkout"]);
});

describe.each([
  ["with createFlags", createFlags],
  ["without createFlags", () => {}],
])("%s", (_, watch) => {
  function linked(shape = schema) {
    const tree = defineTree(shape);
    watch(tree.category("flags"));
    tree.set(["flags"], { sale: { enabled: true }, banner: { requires: ["sale"] } });
    return tree;
  }

  test.each([schema, { flags: entries(flag()).extend({ segments: segments() }) }])(
    "a flag that another requires cannot be removed, but both can at once (%#)",
    (shape) => {
      const tree = linked(shape);
      expect(problems(() => tree.reset("flags", "sale"))).toEqual(["flags.banner.requires[0]: unknown flag"]);
      expect(tree.get("flags", "sale", "enabled")).toBe(true);
      tree.reset("flags");
      expect([tree.has("flags", "sale"), tree.has("flags", "banner")]).toEqual([false, false]);
    },
  );

  test("a flag can be removed once nothing requires it", () => {
    const tree = linked();
    tree.set(["flags", "banner", "requires"], []);
    tree.reset("flags", "sale");
    expect(Object.keys(tree.get("flags"))).toEqual(["banner"]);
  });

  test("a new flag with a broken link is refused", () => {
    const tree = linked();
    expect(problems(() => tree.set(["flags", "next"], { requires: ["sael"] }))).toEqual([
      'flags.next.requires[0]: unknown flag; did you mean "sale"?',
    ]);
    expect(tree.has("flags", "next")).toBe(false);
  });
});

test("flags that one program adds to its settings, or removes, reach another", async () => {
  const { path } = folder({});
  const start = () => openSettings({ schema, storage: settingsFile({ path: path("s.json") }) });
  const [admin, service] = [await start(), await start()];
  const flags = createFlags(service.category("flags"));
  await admin.transact((draft) => {
    draft.flags.sale = { enabled: true };
  });
  await service.reload();
  expect(flags.isEnabled(["sale"])).toBe(true);
  admin.reset("flags", "sale");
  await admin.flush();
  await service.reload();
  expect(flags.has("sale")).toBe(false);
  await Promise.all([admin.close(), service.close()]);
});
