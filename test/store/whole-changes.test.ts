// A reader of an older release meets a save that it can take only half of.
import { createStore, entries, openSettings, values } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { service } from "../remote/service";
import { reports } from "../support/problems";

const schema = {
  payments: {
    provider: z.enum(["old"]).default("old"),
    url: z.string().default("a"),
    retry: { times: z.int().default(1) },
  },
  tenants: entries({ plan: z.enum(["free"]).default("free"), seats: z.int().default(1) }),
  mode: z.enum(["old"]).default("old"),
  n: z.int().default(0),
  flags: { x: flag({ variants: { a: 1, b: 2 }, off: "a" }) },
};

describe.each([
  [
    "a source",
    (ours, options) => createStore({ ...options, sources: [...(options.sources ?? []), ours.source()] }),
  ],
  ["a storage", (ours, options) => openSettings({ ...options, storage: ours.storage() })],
])("from %s", (_, open) => {
  async function setUp(data, options = { schema }) {
    const ours = service(data);
    const { handlers, warnings, errors } = reports();
    const config = await open(ours, { ...options, ...handlers });
    const save = (next) => {
      ours.put(next);
      return config.reload();
    };
    return { config, save, warnings, errors };
  }

  test("the keys of a section that arrive together are held back together, and no others", async () => {
    const { config, save, warnings, errors } = await setUp({});
    const payments = { provider: "new", url: "b", retry: { times: 2 } };
    await save({ payments, mode: "new", n: 1 });
    expect(config.snapshot()).toMatchObject({
      payments: { provider: "old", url: "a", retry: { times: 2 } },
      n: 1,
    });
    expect(warnings).toEqual(["ours  payments.url: is held back with payments.provider, which is refused"]);
    expect(errors).toHaveLength(2);
    await save({ payments, n: 2 });
    expect(config.get("payments", "url")).toBe("a");
    await save({ payments: { ...payments, provider: "old" } });
    expect(config.get("payments", "url")).toBe("b");
  });

  test("a key that arrives later, by itself, is taken", async () => {
    const { config, save } = await setUp({});
    await save({ payments: { provider: "new" } });
    await save({ payments: { provider: "new", url: "b" } });
    expect(config.get("payments", "url")).toBe("b");
  });

  test("a new entry does not arrive in part", async () => {
    const { config, save } = await setUp({});
    await save({ tenants: { a: { plan: "new", seats: 2 }, b: { seats: 3 } } });
    expect(Object.keys(config.get("tenants"))).toEqual(["b"]);
  });

  test.each([
    ["declared", schema],
    ["undeclared", z.looseObject({})],
  ])(
    "a %s flag keeps its last good state while a part is refused, but can be turned off",
    async (_, shape) => {
      const x = (enabled, rule) => ({
        flags: { x: { enabled, variants: { a: 1, b: 2 }, off: "a", rules: [rule] } },
      });
      const [everyone, unknown] = [
        { percent: 100, variant: "b" },
        { percent: 1, variant: "c" },
      ];
      const { config, save } = await setUp(x(false, everyone), { schema: shape });
      const flags = createFlags(config.category("flags"));
      for (const [data, isOn] of [
        [x(true, unknown), false],
        [x(true, everyone), true],
        [x(true, unknown), true],
        [x(false, unknown), false],
        [x(true, unknown), false],
      ]) {
        await save(data);
        expect(flags.isEnabled(["x"], { targetingKey: "u" })).toBe(isOn);
      }
    },
  );

  test("a stored single value in the place of an undeclared flag turns it off, with its children", async () => {
    const child = {
      enabled: true,
      variants: { no: "grey", yes: "blue" },
      off: "no",
      rules: [{ variant: "yes" }],
    };
    const sources = [values({ flags: { x: { enabled: true, child }, other: { enabled: true } } })];
    const { config, save } = await setUp(
      { flags: { x: true, y: true } },
      { schema: z.looseObject({}), sources },
    );
    const flags = createFlags(config.category("flags"));
    expect(flags.evaluate(["x"])).toMatchObject({ enabled: false, reason: "invalid" });
    expect(flags.evaluateAll()).toMatchObject({
      y: { enabled: false },
      "x.child": { enabled: false, value: "grey" },
      other: { enabled: true },
    });
    await save({});
    expect(flags.value(["x", "child"])).toBe("blue");
    expect(flags.has("y")).toBe(false);
  });
});
