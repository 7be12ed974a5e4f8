import { parentPort, Worker as Thread } from "node:worker_threads";
import { createStore, duration, entries, openSettings, share, webStorage } from "conftree";
import { type ConfigError, type Mirror, mirror } from "conftree/client";
import { useSetting, useValue } from "conftree/react";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

const schema = {
  editor: { size: z.int().default(1), wait: duration().prefault("1s") },
  proxy: z.object({ hosts: z.array(z.string()) }).optional(),
  tenants: entries({ seats: z.int() }),
};
const settings = await openSettings({ schema, storage: webStorage("app") });
const { port1, port2 } = new MessageChannel();
const view = await mirror<typeof schema>(port2);

test("a mirror reads as its settings do", () => {
  expectTypeOf(view.get("editor", "size")).toBeNumber();
  expectTypeOf(view.get("proxy", "hosts", 0)).toEqualTypeOf<string | undefined>();
  expectTypeOf(view.get("tenants", "any", "seats")).toEqualTypeOf<number | undefined>();
  expectTypeOf(view.snapshot()).toEqualTypeOf(settings.snapshot());
  expectTypeOf(view.closed).toEqualTypeOf<Promise<ConfigError>>();
  // @ts-expect-error no such key
  view.get("editor", "sise");
  // @ts-expect-error no such key
  view.isLocked("editr");
});

test("a mirror's writes take inputs, and return promises", () => {
  expectTypeOf(view.set(["editor", "wait"], "2s")).toEqualTypeOf<Promise<void>>();
  expectTypeOf(view.reset("proxy", "hosts")).toEqualTypeOf<Promise<void>>();
  // @ts-expect-error a duration is written as text
  view.set(["editor", "wait"], 2);
  // @ts-expect-error no such key
  view.reset("prox");
});

test("a mirror without a schema takes any path, and a typed one can stand for it", () => {
  const untyped: Mirror = view;
  expectTypeOf(untyped.get("any", "thing")).toBeUnknown();
  expectTypeOf(untyped.get<number>("any")).toBeNumber();
});

test("the hooks are typed on a mirror, and only there do their writes return promises", () => {
  expectTypeOf(useValue(view, "editor", "size")).toBeNumber();
  expectTypeOf(useSetting(view, "editor", "wait").value).toBeNumber();
  expectTypeOf(useSetting(view, "editor", "wait").set("2s")).toEqualTypeOf<Promise<void>>();
  expectTypeOf(useSetting(settings, "editor", "wait").set("2s")).toBeVoid();
  // @ts-expect-error no such key
  useValue(view, "editor", "sise");
  // @ts-expect-error no such key
  useSetting(view, "editor", "sise");
});

test("share takes settings or a store, and any kind of port", () => {
  expectTypeOf(share(settings, port1, { write: true })).toEqualTypeOf<() => void>();
  for (const port of [new Worker("a.js"), new Thread("a.js"), parentPort as NonNullable<typeof parentPort>])
    share(createStore({ schema }), port);
  // @ts-expect-error a category is no store
  share(settings.category("editor"), port1);
  // @ts-expect-error a channel is no port
  share(settings, new MessageChannel());
});
