// An older release of the shop: `node service.js <url> <store>`. It prints its values at each change.
import { loadConfig } from "conftree/node";
import { postgres } from "conftree/postgres";
import pg from "pg";
import { base, schemaFor } from "./schema.js";

const [connectionString, name] = process.argv.slice(2);
const store = postgres({
  pool: new pg.Pool({ connectionString }),
  name,
  instance: { name: "web-1", release: "2.3.0" },
});
const config = await loadConfig({
  schema: schemaFor(10),
  sources: [base(), store],
  watch: true,
  onError() {},
});
const print = () => console.log(JSON.stringify(config.snapshot()));
config.subscribe(print);
print();
