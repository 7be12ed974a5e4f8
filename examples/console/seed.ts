import type { Edit } from "conftree";
import { parsePath } from "conftree";

function edits(values: Record<string, unknown>): Edit[] {
  return Object.entries(values).map(([path, value]) => ({ path: parsePath(path), value }));
}

/** The history that the shop starts with. Its actors are made-up teams. */
export const SAVES = [
  {
    actor: "logistics",
    note: "Open the two warehouses",
    edits: edits({
      "warehouses.north": { city: "Hamburg" },
      "warehouses.west": { city: "Lyon", capacity: 400 },
    }),
  },
  {
    actor: "growth",
    note: "Try express checkout on staff, and on a quarter of the paying customers",
    edits: edits({
      "flags.segments.paying": { plan: { $in: ["pro", "business"] } },
      "flags.checkout.express": {
        enabled: true,
        rules: [
          { when: { $segment: "staff" } },
          { when: { $segment: "paying", country: "DE" }, percent: 25 },
        ],
      },
      "flags.checkout.button": {
        enabled: true,
        rules: [{ split: ["grey", "green"].map((variant) => ({ variant, weight: 1 })) }],
      },
    }),
  },
  {
    actor: "search",
    note: "Ready, for when the engine is turned on",
    edits: edits({
      "flags.search.fuzzy.enabled": true,
      "flags.suggestions": {
        enabled: true,
        requires: ["search"],
        description: "Products that go with a search",
      },
      "flags.summerSale": { enabled: true, expires: "2024-09-01", rules: [{ percent: 50 }] },
    }),
  },
  {
    actor: "support",
    note: "Their import keeps running into the limit",
    edits: edits({ "customers.acme.limits.ordersPerMinute": 600 }),
  },
  { actor: "on-call", note: "Reports time out", edits: edits({ "database.timeout": "12s" }) },
];
