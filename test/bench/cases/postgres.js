import { postgres } from "conftree/postgres";
import { startPostgres } from "../../support/postgres.js";
import { reachFleet } from "../fleet.js";

// Each client listens on one connection and reads on another.
const server = await startPostgres({ max_connections: 200 });
try {
  await reachFleet("Postgres", () => postgres({ pool: server.pool(), name: "bench" }));
} finally {
  await server.remove();
}
