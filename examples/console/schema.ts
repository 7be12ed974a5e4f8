import { bytes, duration, entries, overrides, secret } from "conftree";
import { flag, segments } from "conftree/flags";
import * as z from "zod";

const limits = {
  ordersPerMinute: z.int().min(1).max(10_000).default(60).describe("How many orders one customer may place"),
  upload: bytes().prefault("10MB").describe("The largest product picture"),
};

/** The console is drawn from this. Release 2.3 allows fewer connections than 2.4. */
export function shopSchema(mostConnections: number) {
  return {
    shop: {
      name: z.string().min(1).default("Shop"),
      currency: z.enum(["EUR", "GBP", "USD"]).default("EUR").describe("What prices are shown in"),
      maintenance: z.boolean().default(false).describe("Shows a notice in the place of the shop"),
      countries: z.array(z.string().length(2)).default(["DE"]).describe("Where orders are shipped to"),
      vat: z.record(z.string(), z.number().min(0).max(100)).default({}).describe("Per cent, by country"),
    },
    database: {
      connections: z.int().min(1).max(mostConnections).default(5).describe("For each instance"),
      timeout: duration().prefault("5s").describe("How long a query may take"),
      tls: z.boolean().default(false),
    },
    payments: {
      apiKey: secret(z.string().min(8)).describe("The provider's key"),
      webhook: z.object({ url: z.url(), signingKey: secret(z.string()) }).optional(),
    },
    warehouses: entries({ city: z.string().min(1), capacity: z.int().min(0).default(1000) }),
    limits,
    customers: overrides({ limits }),
    flags: z
      .object({
        segments: segments(),
        checkout: flag(
          { enabled: true, description: "The whole checkout" },
          {
            express: flag({ description: "Buy with one click" }),
            button: flag({ variants: { grey: "#777", green: "#0a7" }, off: "grey" }),
          },
        ),
        search: flag({ description: "The new search engine" }, { fuzzy: flag(), voice: flag() }),
      })
      .catchall(flag()),
  };
}
