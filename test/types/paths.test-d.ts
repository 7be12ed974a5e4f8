import {
  defineTree,
  entries,
  type Input,
  type InputAt,
  type OutputAt,
  openSettings,
  parsePath,
  secret,
  webStorage,
} from "conftree";
import { createFlags, flag } from "conftree/flags";
import { loadConfigSync } from "conftree/node";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

declare const name: string;
declare const index: number;

interface Menu {
  label: string;
  items: Menu[];
}
const menu: z.ZodType<Menu, Menu> = z.lazy(() => z.object({ label: z.string(), items: z.array(menu) }));
const chain = z.object({
  id: z.int(),
  get next() {
    return chain.optional();
  },
});

const config = loadConfigSync({
  schema: {
    services: z.record(z.string(), z.object({ port: z.int(), timeout: z.string().transform(Number) })),
    servers: z.array(z.object({ host: z.string() })),
    redis: z.object({ port: z.int().default(6379), user: z.string().optional() }).optional(),
    proxy: z.object({ url: z.url() }).nullable(),
    pair: z.tuple([z.string(), z.int()]),
    command: z.tuple([z.string()], z.int()),
    quotas: z.record(z.enum(["free", "pro"]), z.int()),
    extras: z.partialRecord(z.enum(["free", "pro"]), z.int()),
    pages: z.record(z.number(), z.string()),
    storage: z.discriminatedUnion("kind", [
      z.object({ kind: z.literal("disk"), path: z.string() }),
      z.object({ kind: z.literal("s3"), bucket: z.string() }),
    ]),
    both: z.intersection(z.object({ a: z.int() }), z.object({ b: z.string() })),
    open: z.tuple([z.object({ known: z.string() }).catchall(z.string())]),
    tags: z.string().transform((text) => text.split(",")),
    opaque: z.tuple([z.date(), z.set(z.int()), z.map(z.string(), z.int()), z.instanceof(URL)]),
    id: z.string().brand("id"),
    anything: z.unknown(),
    json: z.json(),
    menu,
    chain,
    codes: { 404: z.string() },
  },
});

test("a read inside a value has `undefined` where something may be absent", () => {
  expectTypeOf(config.get("services", name, "port")).toEqualTypeOf<number | undefined>();
  expectTypeOf(config.get("services", "a.b", "timeout")).toEqualTypeOf<number | undefined>();
  expectTypeOf(config.get("servers", 0, "host")).toEqualTypeOf<string | undefined>();
  expectTypeOf(config.get("servers", "0")).toEqualTypeOf<{ host: string } | undefined>();
  expectTypeOf(config.get("servers", index, "host")).toEqualTypeOf<string | undefined>();
  expectTypeOf(config.get("redis", "port")).toEqualTypeOf<number | undefined>();
  expectTypeOf(config.get("proxy", "url")).toEqualTypeOf<string | undefined>();
  expectTypeOf(config.get("pair", index)).toEqualTypeOf<string | number | undefined>();
  expectTypeOf(config.get("command", 3)).toEqualTypeOf<number | undefined>();
  expectTypeOf(config.get("quotas", name)).toEqualTypeOf<number | undefined>();
  expectTypeOf(config.get("extras", "pro")).toEqualTypeOf<number | undefined>();
  expectTypeOf(config.get("pages", 404)).toEqualTypeOf<string | undefined>();
  expectTypeOf(config.get("storage", "bucket")).toEqualTypeOf<string | undefined>();
  expectTypeOf(config.get("open", 0, "other")).toEqualTypeOf<string | undefined>();
  expectTypeOf(config.get("tags", 0)).toEqualTypeOf<string | undefined>();
  expectTypeOf(config.get("menu", "items", 0, "items", 1, "label")).toEqualTypeOf<string | undefined>();
  expectTypeOf(config.get("chain", "next", "next", "id")).toEqualTypeOf<number | undefined>();
  expectTypeOf(config.get("json", "a", 0)).toEqualTypeOf<z.core.util.JSONType | undefined>();
});

test("and none where it cannot be", () => {
  expectTypeOf(config.get("pair", 1)).toEqualTypeOf<number>();
  expectTypeOf(config.get("command", "0")).toEqualTypeOf<string>();
  expectTypeOf(config.get("quotas", name as "free" | "pro")).toEqualTypeOf<number>();
  expectTypeOf(config.get("storage", "kind")).toEqualTypeOf<"disk" | "s3">();
  expectTypeOf(config.get("both", "b")).toEqualTypeOf<string>();
  expectTypeOf(config.get("open", 0, "known")).toEqualTypeOf<string>();
  expectTypeOf(config.get("menu", "label")).toEqualTypeOf<string>();
  expectTypeOf(config.get("codes", 404)).toEqualTypeOf<string>();
});

test("what the compiler cannot follow is unknown, or the type that you name", () => {
  expectTypeOf(config.get("anything", "a", 0, name)).toBeUnknown();
  expectTypeOf(config.get(...parsePath("servers[0].host"))).toBeUnknown();
  expectTypeOf(config.get("servers", ...parsePath("[0].host"))).toBeUnknown();
  expectTypeOf(loadConfigSync({}).get("servers", 0)).toBeUnknown();
  expectTypeOf(config.has("any", 0)).toEqualTypeOf<boolean>();
  expectTypeOf(config.getAs(z.int(), "any", 0)).toEqualTypeOf<number>();
  expectTypeOf(config.get<string>("servers", 0, "host")).toEqualTypeOf<string>();
});

test("a name that the schema cannot have does not compile", () => {
  // @ts-expect-error a misspelt name after a variable
  config.get("services", name, "prot");
  // @ts-expect-error a list has only items
  config.get("servers", "length");
  // @ts-expect-error past a tuple's end
  config.get("pair", 2);
  // @ts-expect-error not in the enum
  config.get("quotas", "team");
  // @ts-expect-error one of the names is not
  config.get("quotas", name as "free" | "team");
  // @ts-expect-error in no option
  config.explain("storage", "region");
  // @ts-expect-error a Date
  config.get("opaque", 0, "getTime");
  // @ts-expect-error a Set
  config.get("opaque", 1, "size");
  // @ts-expect-error a Map
  config.get("opaque", 2, name);
  // @ts-expect-error a URL
  config.get("opaque", 3, "host");
  // @ts-expect-error a string
  config.get("id", 0);
  // @ts-expect-error a category's names are known
  config.get(name);
});

test("a write inside a value follows the schema's input", () => {
  config.set(["services", name, "timeout"], "5");
  config.set(["servers", index], { host: "a" });
  config.set(["redis", "user"], undefined);
  config.set(["anything", "a", 0], 1);
  config.setText(["servers", 0, "host"], "a");
  config.explain("tags", 0);
  // @ts-expect-error an output where the input is wanted
  config.set(["services", name, "timeout"], 5);
  // @ts-expect-error a key that may be absent cannot hold `undefined`
  config.set(["servers", 0, "host"], undefined);
  // @ts-expect-error the input is text
  config.set(["tags", 0], "a");
  // @ts-expect-error the input is text
  config.setText(["tags", 0], "a");
});

const tenant = {
  plan: z.string(),
  token: secret(z.string().optional()),
  limits: { seats: z.int().default(1) },
};
const schema = { tenants: entries(tenant), ports: entries(z.int()), hosts: z.array(z.string()) };
const settings = await openSettings({ schema, storage: webStorage("app") });
type Tenant = {
  readonly plan: string;
  readonly token: string | undefined;
  readonly limits: { readonly seats: number };
};

test("an entry may be missing when it is read", () => {
  expectTypeOf(settings.get("tenants", name)).toEqualTypeOf<Tenant | undefined>();
  expectTypeOf(settings.get("tenants", "acme", "limits", "seats")).toEqualTypeOf<number | undefined>();
  expectTypeOf<OutputAt<typeof schema, ["ports", string]>>().toEqualTypeOf<number | undefined>();
  expectTypeOf<InputAt<typeof schema, ["ports", string]>>().toEqualTypeOf<number>();
  expectTypeOf(settings.get("ports", name)).toEqualTypeOf<number | undefined>();
  expectTypeOf(settings.snapshot().tenants).toEqualTypeOf<{ readonly [name: string]: Tenant }>();
  // @ts-expect-error a misspelt name
  settings.get("tenants", name, "paln");
});

test("paths to nodes go through entries, and stop at leaves", () => {
  expectTypeOf(settings.leaf("tenants", name, "plan").value).toEqualTypeOf<string>();
  expectTypeOf(settings.category("tenants", name).snapshot()).toEqualTypeOf<Tenant>();
  settings.reset("tenants", name);
  settings.isModified("tenants", name, "plan");
  // @ts-expect-error a misspelt name
  settings.isLocked("tenants", name, "paln");
  // @ts-expect-error an entry of this shape is a category
  settings.leaf("tenants", name);
  // @ts-expect-error no name at all
  settings.leaf();
  // @ts-expect-error inside a leaf
  settings.node("hosts", "0");
  config.reset("redis", "port");
  // @ts-expect-error a misspelt name inside a leaf
  config.reset("redis", "prot");
  // @ts-expect-error inside a leaf
  config.category("redis", "port");
});

test("entries are added by `set` and in drafts", () => {
  settings.set(["tenants", name], { plan: "pro" });
  settings.set(["tenants"], { acme: { limits: { seats: 2 } } });
  settings.update((draft) => {
    draft.tenants[name] = { plan: "pro" };
    draft.tenants.copy = settings.category("tenants", name).snapshot();
    draft.ports.http = 80;
    delete draft.tenants[name];
    expectTypeOf(draft.tenants.acme?.limits?.seats).toEqualTypeOf<number | undefined>();
    // @ts-expect-error the plan has no default
    draft.tenants.acme = {};
  });
  // @ts-expect-error a wrong value
  settings.set(["tenants", name, "plan"], 1);
  // @ts-expect-error a misspelt key
  const _input: Input<typeof schema> = { tenants: { acme: { paln: "pro" } } };
});

test("a loose object and a catchall take further keys", () => {
  const tree = defineTree({
    loose: z.looseObject({ name: z.string() }),
    limits: z
      .object({ unit: z.string() })
      .catchall(z.int())
      .prefault({} as never),
  });
  expectTypeOf(tree.get("loose", "other", 0)).toBeUnknown();
  expectTypeOf(tree.get("limits", "unit")).toEqualTypeOf<string>();
  expectTypeOf(tree.get("limits", "cpu")).toEqualTypeOf<number | undefined>();
  tree.set([], { loose: { name: "a", other: true }, limits: { unit: "a", cpu: 1 } });
  tree.update((draft) => {
    Object.assign(draft.loose, { other: true });
  });
  // @ts-expect-error a wrong value for a declared key
  tree.set(["loose"], { name: 1 });
  // @ts-expect-error a wrong value for a further key
  tree.set(["limits"], { cpu: "1" });
});

test("flags are typed through entries", () => {
  const tree = defineTree({ themes: entries(flag({ variants: { a: "grey" }, off: "a" }, { dark: flag() })) });
  const flags = createFlags(tree);
  expectTypeOf(flags.value(["themes", name])).toEqualTypeOf<string>();
  expectTypeOf(flags.at("themes", name, "dark").value()).toEqualTypeOf<boolean>();
  expectTypeOf(createFlags(tree.category("themes")).evaluate([name]).value).toEqualTypeOf<string>();
  tree.update((draft) => {
    draft.themes[name] = { enabled: true };
  });
  // @ts-expect-error a flag's own key is no flag
  flags.isEnabled(["themes", name, "enabled"]);
});
