import {
  CategoryNode,
  createStore,
  defineTree,
  entries,
  openSettings,
  openSettingsSync,
  type Settings,
  type Store,
  secret,
  ValueNode,
  values,
  webStorage,
} from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { loadConfig, loadConfigSync } from "conftree/node";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

const schema = {
  server: z.object({ host: z.string().default(""), port: z.int().default(1) }).prefault({}),
  db: { password: secret(z.string().optional()), timeout: z.string().transform(Number).prefault("1") },
  proxy: z.object({ url: z.string() }).optional(),
};
const tree = defineTree(schema);

test("paths and values are inferred", () => {
  expectTypeOf(tree.get("server", "port")).toEqualTypeOf<number>();
  expectTypeOf(tree.get("db", "password")).toEqualTypeOf<string | undefined>();
  expectTypeOf(tree.get("server")).toEqualTypeOf<{ readonly host: string; readonly port: number }>();
  expectTypeOf(tree.get("proxy")).toEqualTypeOf<{ url: string } | undefined>();
  expectTypeOf(tree.category("db").get("timeout")).toEqualTypeOf<number>();
  expectTypeOf(tree.leaf("db", "timeout").value).toEqualTypeOf<number>();
  expectTypeOf(tree.snapshot().server.host).toEqualTypeOf<string>();
  expectTypeOf(tree.getAs(z.boolean(), "any")).toEqualTypeOf<boolean>();
  for (const leaf of tree.leaves(z.string())) expectTypeOf(leaf.value).toEqualTypeOf<string>();
});

test("a tree built by hand takes an explicit type, and is unknown without one", () => {
  const root = new CategoryNode("root", [new ValueNode("leaf", 42, z.int()), tree]);
  expectTypeOf(root.get<number>("a", "b", "leaf")).toEqualTypeOf<number>();
  expectTypeOf(root.get<string[]>("a")).toEqualTypeOf<string[]>();
  expectTypeOf(root.get("a")).toBeUnknown();
  expectTypeOf(new ValueNode("n", 1).value).toEqualTypeOf<number>();
});

test("writes take a schema's input", () => {
  tree.set(["db", "timeout"], "5");
  tree.set(["server"], { port: 1 });
  tree.update((draft) => {
    expectTypeOf(draft.server.port).toEqualTypeOf<number>();
    expectTypeOf(draft.db.timeout).toEqualTypeOf<string | undefined>();
  });
});

test("mistakes do not compile", () => {
  // @ts-expect-error a misspelt name
  tree.get("server", "prot");
  // @ts-expect-error dotted text is one name
  tree.get("server.port");
  // @ts-expect-error the type that is wanted does not excuse a typo
  const _port: number = tree.get("sever", "port");
  // @ts-expect-error a misspelt name
  tree.set(["server", "prot"], 1);
  // @ts-expect-error a wrong value
  tree.set(["server", "port"], "1");
  // @ts-expect-error an output where the input is wanted
  tree.set(["db", "timeout"], 5);
  // @ts-expect-error a category is no leaf
  tree.leaf("server");
  // @ts-expect-error a misspelt name
  tree.reset("sever");
  // @ts-expect-error a wrong initial value
  defineTree(schema, { server: { port: "1" } });
  // @ts-expect-error a plain value is no schema
  defineTree({ port: 1 });
  // @ts-expect-error only the children collection writes it
  tree.node("db").parent = undefined;
});

test("stores and settings carry their schema", async () => {
  expectTypeOf((await loadConfig({ schema })).get("server", "port")).toEqualTypeOf<number>();
  expectTypeOf(loadConfigSync({}).get("any")).toBeUnknown();
  expectTypeOf(createStore({ schema, sources: [values({})] })).toEqualTypeOf<Store<typeof schema>>();
  const settings = await openSettings({ schema, storage: webStorage("app") });
  await settings.transact((draft) => expectTypeOf(draft.server.port).toEqualTypeOf<number>());
  // @ts-expect-error a misspelt name
  settings.isLocked("sever");
  // @ts-expect-error a source that waits
  loadConfigSync({ sources: [{ name: "remote", load: async () => [] }] });
});

test("openSettingsSync carries its schema, and takes no source that has to wait", () => {
  const storage = webStorage("app");
  const waits = { name: "remote", load: async () => [] };
  const settings = openSettingsSync({ schema, storage, sources: [values({})], locked: [values({})] });
  expectTypeOf(settings).toEqualTypeOf<Settings<typeof schema>>();
  // @ts-expect-error a source that waits
  openSettingsSync({ schema, storage, sources: [waits] });
  // @ts-expect-error a policy that waits
  openSettingsSync({ schema, storage, locked: [waits] });
});

test("flags infer their paths and their variants' values", () => {
  const colour = flag({ variants: { old: "grey", next: "blue" }, off: "old" });
  const flags = createFlags(
    defineTree({ segments: segments(), checkout: flag({}, { colour, group: { deep: flag() } }) }),
  );
  expectTypeOf(flags.value(["checkout", "colour"])).toEqualTypeOf<string>();
  expectTypeOf(flags.value(["checkout", "group", "deep"])).toEqualTypeOf<boolean>();
  expectTypeOf(flags.at("checkout", "colour").evaluate({ plan: "pro" }).value).toEqualTypeOf<string>();
  expectTypeOf(createFlags(loadConfigSync({})).value(["any"])).toBeUnknown();
  expectTypeOf(createFlags(defineTree(z.looseObject({ colour }))).value(["any"])).toBeUnknown();
  // @ts-expect-error a misspelt flag
  flags.isEnabled(["checkout", "color"]);
  // @ts-expect-error a flag's own key is no flag
  flags.at("checkout", "enabled");
  // @ts-expect-error an unknown variant
  flag({ variants: { a: 1 }, off: "b" });
  // @ts-expect-error a misspelt key of a rule
  flag({ rules: [{ precent: 1 }] });
});

test("an exact optional key may be absent", () => {
  const port = z.int().exactOptional();
  const proxy = z.object({ port: z.int() }).exactOptional();
  const exact = defineTree({ port, proxy, frozen: port.readonly(), hosts: entries({ port }) });
  expectTypeOf(exact.get("port")).toEqualTypeOf<number | undefined>();
  expectTypeOf(exact.get("frozen")).toEqualTypeOf<number | undefined>();
  expectTypeOf(exact.get("proxy", "port")).toEqualTypeOf<number | undefined>();
  expectTypeOf(exact.snapshot().port).toEqualTypeOf<number | undefined>();
  expectTypeOf(defineTree({ port: port.default(1) }).get("port")).toEqualTypeOf<number>();
  exact.set([], exact.snapshot());
  exact.update((draft) => {
    draft.hosts.a = {};
  });
});
