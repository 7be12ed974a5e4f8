import { createStore, env } from "conftree";
import { loadConfigSync } from "conftree/node";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { errorOf, problems, reports } from "../support/problems";

describe("env from conftree", () => {
  const schema = {
    port: z.int().default(1),
    debug: z.boolean().default(false),
    db: { hosts: z.array(z.string()).default([]), key: z.string().optional() },
  };

  test("reads a worker's bindings: text and JSON data, but no service", () => {
    const { warnings, handlers } = reports();
    const from = {
      PORT: 8080,
      DEBUG: "true",
      DB_HOSTS: ["a,b", "c"],
      DB: new (class Database {})(),
      DB_KEY: () => {},
      DB_HOST: null,
    };
    expect(createStore({ schema, sources: [env({ from })], ...handlers }).toJSON()).toEqual({
      port: 8080,
      debug: true,
      db: { hosts: ["a,b", "c"] },
    });
    expect(warnings).toEqual([]);
  });

  test("reads process.env by default, and says that it cannot read a file", () => {
    vi.stubEnv("EDGE_PORT", "7");
    expect(createStore({ schema, sources: [env({ prefix: "EDGE" })] }).get("port")).toBe(7);
    expect(
      problems(() => createStore({ schema, sources: [env({ from: { DB_KEY_FILE: "/run/key" } })] })),
    ).toEqual(['DB_KEY_FILE  names a file, which only the env of "conftree/node" can read']);
  });
});

describe("required", () => {
  const schema = { port: z.int().default(1) };

  test("fails without a config file, and lists where it looked", () => {
    const { path, root } = folder({ ".git": "", "app/dist/.env": "SHOP_PORT=2" });
    const options = { schema, name: "shop", cwd: path("app/dist"), env: {} };
    expect(loadConfigSync(options).get("port")).toBe(2);
    expect(errorOf(() => loadConfigSync({ ...options, required: true })).message).toBe(
      `found no shop.config.{yaml,yml,json,jsonc,toml,ini} in ${path("app/dist")}, ${path("app")}, ${root}`,
    );
  });

  test.each(["shop.config.yaml", "app/shop.config.production.yaml"])("is content with %s", (name) => {
    const { path } = folder({ ".git": "", "app/x": "", [name]: "port: 3" });
    const options = {
      schema,
      name: "shop",
      cwd: path("app"),
      profile: "production",
      env: {},
      required: true,
    };
    expect(loadConfigSync(options).get("port")).toBe(3);
  });

  test("needs a name", () => {
    expect(() => loadConfigSync({ schema, required: true })).toThrow(/need a name/);
  });
});
