import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePorts } from "../support/cluster";
import { serverFolder, serverUser } from "../support/postgres";
import { start, until } from "../support/process";
import { urlWith } from "./postgres-clients";

/** A real PgBouncer in transaction mode, with two connections to a database. Gives the URL through it. */
export async function startPgBouncer(server, url, databases = "*", more = []) {
  const { port, username, password } = new URL(url);
  const [listenPort] = await freePorts(1);
  const root = serverFolder();
  onTestFinished(() => rmSync(root, { recursive: true }));
  const settings = [
    "[databases]",
    `${databases} = host=127.0.0.1 port=${port}`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${listenPort}`,
    "unix_socket_dir =",
    "auth_type = scram-sha-256",
    "auth_file = users.txt",
    "pool_mode = transaction",
    "default_pool_size = 2",
    // So that a client's transactions go to different sessions.
    "server_round_robin = 1",
    ...more,
  ];
  writeFileSync(join(root, "pgbouncer.ini"), settings.join("\n"));
  writeFileSync(join(root, "users.txt"), `"${username}" "${password}"\n`);
  start("/usr/sbin/pgbouncer", ["pgbouncer.ini"], { ...serverUser(), cwd: root });
  const at = urlWith(url, { port: listenPort });
  await until(() => server.psql("SELECT", { at }));
  return at;
}
