import { createStore, duration, entries, env, expose, openSettings, secret, webStorage } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { useFlag, useSetting, useValue } from "conftree/react";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

test("exposed has just the exposed keys, as JSON data", () => {
  const account = z.object({ name: expose(z.string()), token: secret(z.string()) });
  const schema = {
    api: { url: expose(z.url()).default("https://a.example"), key: z.string() },
    theme: expose({ since: z.date(), wait: duration(), tags: z.set(z.string()) }),
    db: { password: secret(z.string()) },
    tenants: entries(account),
    list: z.array(account),
    owner: account.optional(),
  };
  const exposed = createStore({ schema }).exposed();
  expectTypeOf<keyof typeof exposed>().toEqualTypeOf<"api" | "theme" | "tenants" | "list" | "owner">();
  expectTypeOf(exposed.api).toEqualTypeOf<{ readonly url: string }>();
  expectTypeOf(exposed.theme).toEqualTypeOf<{
    readonly since: string;
    readonly wait: number;
    readonly tags: string[];
  }>();
  expectTypeOf(exposed.tenants.any).toEqualTypeOf<{ readonly name: string } | undefined>();
  expectTypeOf(exposed.list).toEqualTypeOf<{ name: string }[]>();
  expectTypeOf(exposed.owner).toEqualTypeOf<{ name: string } | undefined>();
  expectTypeOf(createStore({ schema }).get("theme", "since")).toEqualTypeOf<Date>();
});

test("an exposed object keeps its keys exposed when it is extended, and the new ones private", () => {
  const schema = {
    a: expose(z.object({ shown: z.int() })).extend({ added: z.int() }),
    b: z.lazy(() => expose(z.int())),
  };
  expectTypeOf(createStore({ schema }).exposed()).toEqualTypeOf<{
    readonly a: { readonly shown: number };
    readonly b: number;
  }>();
});

test("env takes a worker's bindings, whose type is an interface", () => {
  interface Bindings {
    PORT: string;
    CACHE: { get(key: string): Promise<string> };
  }
  expectTypeOf(
    createStore({ schema: { port: z.int() }, sources: [env({ from: {} as Bindings })] }).get("port"),
  ).toBeNumber();
});

test("the hooks are typed by path", async () => {
  const schema = {
    editor: { wait: duration().prefault("1s") },
    proxy: z.object({ port: z.int() }).optional(),
    flags: { colour: flag({ variants: { off: "grey", on: "blue" } }) },
  };
  const settings = await openSettings({ schema, storage: webStorage("app") });
  const flags = createFlags(settings.category("flags"), { context: z.object({ plan: z.string() }) });
  expectTypeOf(useValue(settings, "proxy", "port")).toEqualTypeOf<number | undefined>();
  expectTypeOf(useValue(settings.category("editor"))).toEqualTypeOf<{ readonly wait: number }>();
  expectTypeOf(useSetting(settings, "editor", "wait").value).toBeNumber();
  useSetting(settings, "editor", "wait").set("2s");
  expectTypeOf(useFlag(flags, ["colour"], { plan: "pro" })).toBeString();
  // @ts-expect-error no such key
  useValue(settings, "editor", "wiat");
  // @ts-expect-error a duration is written as text
  useSetting(settings, "editor", "wait").set(2);
  // @ts-expect-error no such flag
  useFlag(flags, ["color"]);
  // @ts-expect-error no such attribute
  useFlag(flags, ["colour"], { plan: "pro", age: 1 });
  // @ts-expect-error a store has no marks
  useSetting(createStore({ schema }), "proxy");
});
