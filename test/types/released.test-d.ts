// Ways of using the types that version 1.0.0 allowed, and that must go on compiling.

import {
  type CategoryNode,
  defineTree,
  type Input,
  type Output,
  type Settings,
  type Shape,
  type Store,
  type ValueNode,
} from "conftree";
import { createFlags, type Flags, flag } from "conftree/flags";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

const schema = {
  hosts: z.array(z.string()),
  server: { host: z.string(), port: z.int() },
  headers: z.looseObject({ accept: z.string() }),
  labels: z.object({}).catchall(z.string()),
  limits: z.object({ unit: z.string() }).catchall(z.int()),
  pools: z.object({}).catchall(z.object({ size: z.int() })),
};
declare const config: Settings<typeof schema>;
declare const name: string;
declare const given: unknown;
declare const headers: Headers;
interface Headers {
  accept: string;
}

test("values fit mutable types and records", () => {
  expectTypeOf(config.get("hosts")).toEqualTypeOf<string[]>();
  const _headers: Record<string, string> = config.get("headers");
  const _labels: Record<string, string> = config.get("labels");
  const _byHand: Output<typeof schema.limits> = { unit: "a" };
  const _fromInterface: Output<typeof schema.headers> = headers;
});

test("typed trees stand where untyped ones are wanted", () => {
  const _nodes: CategoryNode[] = [config, config.category("server"), config.category("pools", name)];
  const _store: Store = config;
  const _leaves: ValueNode[] = [config.leaf("limits", name), config.leaf("headers", name)];
  const _flags: Flags = createFlags(defineTree({ beta: flag() }));
});

test("the further keys of open objects take what they took", () => {
  config.set(["limits", name], given);
  config.set(["pools", name, name], given);
  config.set(["headers"], headers);
  config.set(["limits"], { unit: "a" });
  config.get("pools", name, name);
  config.leaf("pools", name, name).value = given;
  config.leaf("limits", "cpu").value = given;
  config.update((draft) => {
    draft.limits = { unit: "a" };
    draft.headers = config.get("headers");
  });
  createFlags(defineTree({ beta: flag().loose() })).isEnabled(["beta", name, "deep"]);
});

test("names may be unions, untyped or spread", () => {
  expectTypeOf(config.get("server", name as "host" | "port")).toEqualTypeOf<string | number>();
  config.get(JSON.parse(name), "port");
  config.set(["server", JSON.parse(name)], given);
  config.set(name.split("."), given);
  config.leaf(...name.split("."));
  config.reset("server", ...name.split("."));
});

test("generic wrappers compile", () => {
  const _byShape = <S extends Shape>(store: Settings<S>) => {
    const _node: CategoryNode = store;
    const _snapshot: object = { ...store.snapshot() };
    const _record: Record<string, unknown> = store.snapshot();
    const _named: number = store.get<number>("port");
    store.update(() => {});
  };
  const _byInput = <S extends Shape>(shape: S, input: Input<S>) => defineTree(shape, input);
  const _byLeaf = <T>(leaf: z.ZodType<T>): T => defineTree({ leaf }).get("leaf");
  const _byPart = <S extends Shape>(part: S): Output<S> => defineTree({ part }).snapshot().part;
  const _byValue = <T>(store: Store, ...path: string[]): T => store.get(...path) as T;
});

test("an open section is given and taken as the type that a program has for it", () => {
  interface Limits {
    unit: string;
  }
  const limits: Limits = { unit: "a" };
  const tree = defineTree({
    limits: z.object({ unit: z.string() }).catchall(z.object({ size: z.int() })),
    loose: z.looseObject({ unit: z.string() }),
  });
  tree.update((draft) => {
    draft.limits = limits;
    draft.loose = limits;
  });
  expectTypeOf(tree.get("limits")).toExtend<Record<string, string>>();
  tree.category("limits", "any").set(["size"], JSON.parse("1") as unknown);
});
