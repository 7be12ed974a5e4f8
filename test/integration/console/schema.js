import { duration, entries, overrides, secret, values } from "conftree";
import { flag, segments } from "conftree/flags";
import { z } from "zod";

const limits = { seats: z.int().default(5), rate: z.int().default(1) };

export const schemaFor = (mostConnections) => ({
  pool: {
    max: z.int().min(1).max(mostConnections).default(5).describe("How many connections"),
    timeout: duration().prefault("5s"),
    tls: z.boolean().default(false),
  },
  shop: {
    name: z.string().default("Shop"),
    open: z.boolean().default(true),
    currency: z.enum(["EUR", "USD"]).default("EUR"),
    countries: z.array(z.string().length(2)).default(["DE", "FR"]),
    vat: z.record(z.string(), z.number()).default({}),
    corner: z.tuple([z.int(), z.int()]).default([0, 0]),
    opens: z.date().optional(),
    notice: z.string().default("a\r\nb"),
    cap: z.int().nullable().default(null),
  },
  mail: {
    password: secret(z.string().min(8).optional()),
    proxy: z.object({ host: z.string(), key: secret(z.string()) }).optional(),
    hooks: z.array(z.object({ url: z.string(), key: secret(z.string()) })).default([]),
    keys: secret(entries(z.string())),
  },
  teams: entries({ lead: z.string().min(1), size: z.int().default(1), key: secret(z.string().optional()) }),
  quotas: entries(z.int()),
  limits,
  tenants: overrides({ limits }),
  flags: z
    .object({
      segments: segments(),
      checkout: flag(
        { enabled: true },
        { express: flag({ enabled: true }), colour: flag({ variants: { off: "grey", blue: "blue" } }) },
      ),
      banner: flag({ enabled: true, requires: ["checkout"], expires: "2020-01-01" }),
    })
    .catchall(flag()),
});

export const base = () =>
  values(
    { pool: { max: 8 }, shop: { vat: { DE: 19 } }, flags: { segments: { staff: { staff: true } } } },
    { name: "base.yaml" },
  );
