import { OpenFeature } from "@openfeature/server-sdk";
import { createStore, defineTree, locate, openSettings, secret, trackHistory } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { file, loadConfigSync, settingsFile } from "conftree/node";
import { ConftreeProvider } from "conftree/openfeature";
import { describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";
import { flagsOf, withRules } from "./set-up";

const colours = { variants: { old: "grey", next: "blue" }, off: "old" };
const declared = {
  flags: {
    segments: segments(),
    beta: flag(colours, { child: flag({ enabled: true }) }),
    after: flag({ enabled: true, requires: ["beta"] }),
    other: flag(),
  },
};
const SOUND = {
  segments: { staff: { role: "staff" } },
  beta: { enabled: true, ...colours, rules: [{ when: { $segment: "staff" } }], child: { enabled: true } },
  after: { enabled: true, requires: ["beta"] },
  other: { enabled: true },
};
const withBeta = (changes) => ({ ...SOUND, beta: { ...SOUND.beta, ...changes } });
const staff = { role: "staff" };

/** Each opens stored flags, and returns the store with a function that stores others. */
const STORES = {
  "a settings file": async (flags, options) => {
    const { path, write } = folder({ "s.json": JSON.stringify({ flags }) });
    const config = await openSettings({ storage: settingsFile({ path: path("s.json") }), ...options });
    return { config, store: (next) => write("s.json", JSON.stringify({ flags: next })) && config.reload() };
  },
  "a source such as etcd": async (flags, options) => {
    const data = { flags };
    const load = () => [locate(data, { source: "remote", name: "remote", tolerate: "error" })];
    const config = createStore({ sources: [{ name: "remote", load }], ...options });
    return { config, store: (next) => Object.assign(data, { flags: next }) && config.reload() };
  },
};

const MISTAKES = [
  [withBeta({ rules: [{ when: staff, percnt: 50 }] }), /percnt: unknown key/],
  [withBeta({ rules: [{ when: staff, percent: 500 }] }), /at most 100/],
  [withBeta({ rules: [{ when: staff, variant: "nxt" }] }), /unknown variant/],
  [withBeta({ rules: [{ when: { $segment: "staf" } }] }), /unknown segment/],
  [withBeta({ rules: [{ when: { $not: { $eq: 1 } } }] }), /needs an attribute/],
  [withBeta({ rules: undefined, rule: [{ when: staff }] }), /rule: unknown key/],
  [withBeta({ rules: undefined, targeting: [{ when: staff }] }), /targeting: unknown key/],
  [withBeta({ rules: undefined, percent: 5 }), /percent: unknown key/],
  [withBeta({ rules: undefined, percnt: 5 }), /percnt: unknown key/],
  [withBeta({ rules: undefined, when: staff }), /when.*: unknown key/],
  [withBeta({ rules: undefined, rule: { when: staff } }), /rule.*: unknown key/],
  [withBeta({ rules: JSON.parse('[{"when": {"__proto__": {"$in": 5}}}]') }), /not a valid condition/],
  [withBeta({ requires: ["othr"] }), /unknown flag/],
  [withBeta({ requires: 5 }), /requires: expected a list/],
  [withBeta({ requires: ["beta"] }), /a cycle of flags/],
  [withBeta({ salt: ["a"] }), /salt: expected a string/],
  [{ ...SOUND, segments: { staff: { role: { $inn: ["staff"] } } } }, /unknown operator/],
  [{ ...SOUND, segments: { staff: { $not: { $segment: "staff" } } } }, /a cycle of segments/],
];

describe.each(
  Object.keys(STORES).flatMap((place) => [
    ["declared", place, declared],
    ["undeclared", place, z.looseObject({})],
  ]),
)("%s flags in %s", (_, place, schema) => {
  async function open(data) {
    const { errors, handlers } = reports();
    const { config, store } = await STORES[place](data, { schema, ...handlers });
    return { config, store, errors, flags: createFlags(config.category("flags")) };
  }

  test.each(MISTAKES)(
    "start off after a mistake, with all that needs them, until it is mended (%#)",
    async (data, message) => {
      const { flags, errors, store } = await open(data);
      expect(flags.evaluate(["beta"], staff)).toMatchObject({
        enabled: false,
        value: "grey",
        reason: "invalid",
      });
      expect(flags.evaluateAll(staff)).toMatchObject({
        "beta.child": { enabled: false },
        after: { enabled: false },
        other: { enabled: true },
      });
      expect(errors.filter((line) => message.test(line))).toHaveLength(1);

      await store({ ...data, other: { enabled: false } });
      expect([flags.isEnabled(["beta"], staff), flags.isEnabled(["other"])]).toEqual([false, false]);
      const heard = [];
      flags.subscribe((paths) => heard.push(...paths.map(String)));
      await store(SOUND);
      expect([flags.isEnabled(["after"], staff), flags.isEnabled(["after"])]).toEqual([true, false]);
      expect(heard).toEqual(expect.arrayContaining(["beta", "after"]));
    },
  );

  test.each(MISTAKES)("never open to strangers when a mistake arrives later (%#)", async (data, message) => {
    for (const first of [SOUND, { ...SOUND, beta: { ...colours, enabled: false } }]) {
      const { flags, store } = await open(first);
      await store(data);
      expect(flags.isEnabled(["beta"], {}), String(message)).toBe(false);
    }
  });

  test("keep their last good rules, and can still be turned off", async () => {
    const { flags, store } = await open(SOUND);
    const broken = { rules: [{ percnt: 50 }] };
    await store(withBeta(broken));
    expect(flags.evaluate(["beta"], staff).reason).toBe("matched");
    await store(withBeta({ ...broken, enabled: false }));
    expect(flags.evaluate(["beta"], staff).reason).toBe("disabled");
  });

  test("are mended by a write", async () => {
    const { config, flags } = await open(MISTAKES[0][0]);
    config.set(["flags", "beta", "rules"], [{ when: staff }]);
    expect(flags.isEnabled(["beta"], staff)).toBe(true);
    await config.close();
  });
});

test.each(Object.keys(STORES))(
  "in %s, a note or a newer release's child closes nothing, but a value in a flag's place does",
  async (place) => {
    const open = async (data) => {
      const { config } = await STORES[place](data, { schema: declared, ...reports().handlers });
      return createFlags(config.category("flags"));
    };
    expect((await open(withBeta({ owner: "ann", sale: { enabled: true } }))).isEnabled(["beta"], staff)).toBe(
      true,
    );
    expect((await open({ ...SOUND, after: false })).evaluate(["after"], staff).reason).toBe("invalid");
    expect((await open(false)).evaluate(["after"], staff).reason).toBe("invalid");
  },
);

describe("without createFlags", () => {
  const sound = () => defineTree(declared, { flags: SOUND });

  test.each([
    [["beta", "rules"], [{ when: { $segment: "staf" } }], /unknown segment; did you mean "staff"/],
    [["beta", "rules"], [{ when: { plan: {} } }], /would fit everyone/],
    [["other", "requires"], ["btea"], /unknown flag; did you mean "beta"/],
    [["beta", "requires"], ["after"], /a cycle of flags/],
    [["segments"], {}, /beta.rules.*unknown segment/],
  ])("a write to %j that would break a flag is refused", (path, value, message) => {
    expect(problems(() => sound().set(["flags", ...path], value))).toEqual([expect.stringMatching(message)]);
  });

  test("a tool cannot save a broken flag, but can work beside one", async () => {
    const { config } = await STORES["a settings file"](MISTAKES[3][0], { schema: declared });
    const rules = [{ when: { $segment: "stuff" } }];
    await expect(config.transact((draft) => Object.assign(draft.flags.other, { rules }))).rejects.toThrow(
      /unknown segment/,
    );
    await config.transact((draft) => Object.assign(draft.flags.segments, { paying: { plan: "pro" } }));
    expect(Object.keys(config.get("flags", "segments"))).toEqual(["staff", "paying"]);
  });

  test("a broken flag can be switched off whole, and segments can be added beside a broken one", async () => {
    const data = {
      ...withBeta({ requires: ["gone"] }),
      segments: { ...SOUND.segments, odd: { $segment: "gone" } },
    };
    const { config } = await STORES["a settings file"](data, { schema: declared });
    config.set(["flags", "beta"], { ...config.get("flags", "beta"), enabled: false });
    await config.transact((draft) => Object.assign(draft.flags.segments, { paying: { plan: "pro" } }));
    expect(config.get("flags")).toMatchObject({ beta: { enabled: false }, segments: { paying: {} } });
  });

  test("a tool that declares one flag may name the stored flags and segments", async () => {
    const options = { schema: { flags: { other: flag() } }, unknownKeys: "ignore" };
    const { config } = await STORES["a settings file"](SOUND, options);
    config.set(["flags", "other"], { requires: ["beta.child"], rules: SOUND.beta.rules });
    expect(problems(() => config.set(["flags", "other", "requires"], ["beta.chld"]))[0]).toMatch(
      /unknown flag/,
    );
    await config.close();
  });

  test("a requirement may start at any category above the flag", () => {
    const tree = defineTree({ web: { a: flag(), b: flag() }, api: { c: flag() } });
    for (const requires of [["b"], ["api.c"]]) tree.set(["web", "a", "requires"], requires);
    expect(problems(() => tree.set(["web", "a", "requires"], ["c"]))[0]).toMatch(/unknown flag/);
  });
});

test("no write opens a closed flag by the way", async () => {
  const options = { schema: declared, ...reports().handlers };
  const data = { ...MISTAKES[0][0], segments: { staff, odd: { a: { $inn: 1 } } } };
  const { config } = await STORES["a settings file"](data, options);
  const flags = createFlags(config.category("flags"));
  config.set(["flags", "beta"], { ...config.get("flags", "beta"), description: "new" });
  expect(flags.evaluate(["beta"]).reason).toBe("invalid");
  await config.flush();
  expect(flags.evaluate(["beta"]).reason).toBe("invalid");

  const history = trackHistory(config);
  config.set(["flags", "beta", "rules"], [{ when: staff }]);
  expect(problems(() => history.undo())[0]).toMatch(/undo cannot bring back/);
  const add = (draft) => Object.assign(draft.flags.segments, { paying: { plan: "pro" } });
  await expect(config.transact(add)).rejects.toThrow(/would drop its other parts/);
});

test.each([declared, undefined])(
  "stored rules that are emptied by accident close their flag (%#)",
  (schema) => {
    const place = { source: "remote", name: "remote", tolerate: "error" };
    const layer = locate({ flags: SOUND }, place);
    layer.value.get("flags").value.get("beta").value.set("rules", { kind: "text", value: "", place });
    const config = createStore({
      schema,
      sources: [{ name: "remote", load: () => [layer] }],
      ...reports().handlers,
    });
    expect(createFlags(config.category("flags")).evaluate(["beta"]).reason).toBe("invalid");
  },
);

test("a comment in an overlay does not change the variant that is served", async () => {
  const overlay = "f: {variants: {high: 9}}";
  const { path, write } = folder({
    "a.yaml": "f: {enabled: true, variants: {off: 0, low: 1}}",
    "b.yaml": overlay,
  });
  const load = () => loadConfigSync({ sources: [file(path("a.yaml")), file(path("b.yaml"))] });
  const running = load();
  const flags = createFlags(running);
  for (const comment of ["", `# ${"long ".repeat(20)}\n`]) {
    write("b.yaml", comment + overlay);
    await running.reload();
    expect([flags.value(["f"]), createFlags(load()).value(["f"])]).toEqual([1, 1]);
  }
});

test.each([
  ["2026-01-01T03:00:00-08:00", true],
  ["2026-01-01T00:00:00-0800", true],
  ["2026-01-01T08:00:00.000Z", true],
  ["2026-01-01T09:00:00+02:00", false],
])("two times with zones compare as instants: %s", (at, expected) => {
  expect(withRules([{ when: { at: { $gte: "2026-01-01T08:00:00Z" } } }]).isEnabled({ at })).toBe(expected);
});

test("evaluateAll leaves out a flag whose value is a secret", () => {
  const flags = flagsOf({
    key: secret(flag({ enabled: true, variants: { off: "", on: "hunter2" } })),
    plain: flag({ enabled: true, requires: ["key"] }),
  });
  expect([flags.evaluateAll(), flags.value(["key"])]).toEqual([
    { plain: { enabled: true, value: true } },
    "hunter2",
  ]);
});

test("the provider gives no null for a boolean or a number", async () => {
  await OpenFeature.setProviderAndWait(
    new ConftreeProvider(flagsOf({ f: flag({ variants: { on: 1, off: null } }) })),
  );
  onTestFinished(() => OpenFeature.clearProviders());
  const client = OpenFeature.getClient();
  expect(await client.getNumberDetails("f", 5)).toMatchObject({ value: 5, errorCode: "TYPE_MISMATCH" });
  expect(await client.getBooleanDetails("f", false)).toMatchObject({
    value: false,
    errorCode: "TYPE_MISMATCH",
  });
});

test("evaluateAll decides each flag of a long chain once", () => {
  const link = (n) =>
    flag({ enabled: true, rules: [{ when: { plan: "pro" } }], requires: n ? [`f${n - 1}`] : [] });
  const flags = flagsOf(Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`f${n}`, link(n)])));
  let reads = 0;
  const context = Object.defineProperty({}, "plan", { get: () => ++reads && "pro" });
  expect([flags.evaluateAll(context).f299.enabled, reads]).toEqual([true, 300]);
});
