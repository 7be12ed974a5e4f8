import { defineTree, entries, openSettings, secret, trackHistory } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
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

describe("variants that data brings", () => {
  const colour = { enabled: true, variants: { off: "grey", on: "blue" } };
  const file = { "a.yaml": `flags: ${JSON.stringify({ colour })}` };
  const openWith = (variantSchema) => open({ flags: entries(flag({ variantSchema })) });

  test("are refused without a declared type, and the error says how to declare one", () => {
    const advice = expect.stringMatching(/flags.colour.variants: .*variantSchema: z.string\(\)/);
    expect(problems(() => open().tree.set(["flags", "colour"], colour))).toContainEqual(advice);
    expect(problems(() => loadFiles(file, { schema }))).toContainEqual(advice);
  });

  test("are served if they fit the variantSchema, beside flags that have none", () => {
    const config = loadFiles(file, { schema: { flags: entries(flag({ variantSchema: z.string() })) } });
    const flags = createFlags(config.category("flags"));
    config.set(["flags", "sale"], { enabled: true });
    expect(flags.value(["colour"])).toBe("blue");
    expect(flags.value(["sale"])).toBe(true);
  });

  test("are refused if they do not fit it", () => {
    const { tree } = openWith(z.enum(["grey", "red"]));
    expect(problems(() => tree.set(["flags", "colour"], colour))).toEqual([
      'flags.colour.variants.on: expected "grey" or "red", got "blue"',
    ]);
  });

  test.each([1.5, "blue", [1], { columns: 2 }, null])("may be %j with z.json()", (on) => {
    const { tree, flags } = openWith(z.json());
    tree.set(["flags", "any"], { enabled: true, variants: { off: null, on } });
    expect(flags.value(["any"])).toEqual(on);
  });

  test("stay on the server if the variantSchema is a secret", () => {
    const { tree, flags } = openWith(secret(z.string()));
    tree.set(["flags", "colour"], colour);
    expect(flags.evaluateAll()).toEqual({});
  });
});
