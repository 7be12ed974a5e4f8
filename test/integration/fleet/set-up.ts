import { entries, field, secret } from "conftree";
import { flag, segments } from "conftree/flags";
import { expect } from "vitest";
import { z } from "zod";
import { until } from "../../support/process";
import { clientsOf } from "../postgres-clients";

/** Two releases of one service. */
export const OLD = {
  pool: { max: z.int().max(10).default(5) },
  level: z.enum(["info", "warn"]).default("info"),
  label: z.string().max(8).optional(),
  token: secret(z.string().min(12).default("the-default-token")),
  tenants: entries({ seats: z.int() }),
  flags: {
    segments: segments(),
    pay: flag({ enabled: true }),
    colour: flag({ variants: { off: "grey", blue: "blue" } }),
  },
};
export const NEW = {
  pool: { max: z.int().max(100).default(5), idle: z.int().default(1) },
  level: z.enum(["info", "warn", "trace"]).default("info"),
  label: secret(z.string().optional()),
  token: secret(z.string().default("the-default-token")),
  tenants: entries({ seats: z.int().default(1), plan: z.string().optional() }),
  flags: {
    segments: segments({ staff: { staff: true } }),
    checkout: field(flag({ enabled: true }), { formerly: [["flags", "pay"]] }),
    colour: flag({ variants: { off: "grey", blue: "blue", pink: "pink" } }, { dark: flag() }).extend({
      rollout: z.int().optional(),
    }),
  },
};

/** An admin of the new release, and `start` for an instance, which resolves once that is listed. */
export async function fleetOn(server, options) {
  const clients = clientsOf(server, options);
  const storage = clients.source();
  const admin = await clients.open(storage, { schema: NEW });
  const start = async (name, release, schema, more = {}) => {
    const count = (await storage.instances()).length;
    const config = await clients.load(clients.source({ instance: { name, release }, ...more }), { schema });
    await until(async () => expect(await storage.instances()).toHaveLength(count + 1));
    return config;
  };
  const last = async () => (await storage.history({ limit: 1 }))[0];
  return { ...clients, storage, admin, start, last };
}

export const edit = (dotted, value) => ({
  path: dotted.split("."),
  ...(value === undefined ? { reset: true } : { value }),
});
