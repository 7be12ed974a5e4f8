// A small service in two releases: `node service.js <url> <store> <instance> <release> <interval>`. It prints its
// values at each change, and stops at SIGTERM.
import { duration, field, secret, values } from "conftree";
import { flag } from "conftree/flags";
import { loadConfig } from "conftree/node";
import { postgres } from "conftree/postgres";
import pg from "pg";
import { z } from "zod";

const [connectionString, name, instance, release, interval] = process.argv.slice(2);
const shared = {
  region: z.string(),
  workers: z.preprocess((given) => (given === "auto" ? 4 : given), z.int()).default(1),
  timeout: duration().default(5000),
  range: z
    .object({ min: z.int().default(1), max: z.int().default(5) })
    .refine(({ min, max }) => min <= max, { error: "min is above max", path: ["min"] }),
};
const RELEASES = {
  "1.9.0": {
    ...shared,
    pool: z.int().max(10).default(5),
    legacyKey: secret(z.string().default("the-default-key")),
    flags: { pay: flag({ enabled: true }) },
  },
  "1.10.0": {
    ...shared,
    pool: z.int().max(100).default(8),
    flags: {
      checkout: field(flag({ enabled: true }), { formerly: [["flags", "pay"]] }),
      sale: flag({ enabled: true }),
    },
  },
};

const pool = new pg.Pool({ connectionString });
const store = postgres({ pool, name, instance: { name: instance, release }, interval: Number(interval) });
const config = await loadConfig({
  schema: RELEASES[release],
  sources: [values({ region: "eu" }), store],
  watch: true,
});
const print = () => console.log(JSON.stringify(config.snapshot()));
config.subscribe(print);
print();
process.once("SIGTERM", () => config.close().then(() => pool.end()));
