// Plain JavaScript, because the benchmark uses it too.
import { execFile, execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import {
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import pg from "pg";
import { freePorts } from "./cluster.js";

/** Debian keeps the server's programs off the PATH, in a folder for each version. `PG_BIN` names another folder. */
function program(name) {
  if (process.env.PG_BIN) return join(process.env.PG_BIN, name);
  const versions = "/usr/lib/postgresql";
  const installed = existsSync(versions) ? readdirSync(versions).sort((a, b) => b - a) : [];
  return installed.map((version) => join(versions, version, "bin", name)).find(existsSync) ?? name;
}

/** Options for `spawn`. PostgreSQL and PgBouncer refuse to run as root. */
export function serverUser() {
  if (process.getuid() !== 0) return {};
  const id = (flag) => Number(execFileSync("id", [flag, "postgres"]));
  return { uid: id("-u"), gid: id("-g") };
}

/** A new folder that belongs to the server's user. */
export function serverFolder() {
  const root = mkdtempSync(join(tmpdir(), "conftree-postgres-"));
  const { uid = -1, gid = -1 } = serverUser();
  chownSync(root, uid, gid);
  return root;
}

async function run(name, args, { input = "", ...options } = {}) {
  const call = promisify(execFile)(program(name), args, { maxBuffer: 2 ** 26, ...options });
  call.child.stdin.on("error", () => {}).end(input);
  return (await call).stdout;
}

/** A process's state and parent, or nothing once it has gone. */
function statusOf(pid) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ");
    return state === "Z" ? undefined : { state, parent: Number(parent) };
  } catch {
    return undefined;
  }
}

/** Each child of the server leads a process group of its own, so they are found by their parent. */
async function killWithChildren(server) {
  server.kill("SIGSTOP");
  while (statusOf(server.pid) && statusOf(server.pid).state !== "T") await sleep(1);
  const pids = readdirSync("/proc").map(Number).filter(Boolean);
  const children = pids.filter((pid) => statusOf(pid)?.parent === server.pid);
  for (const pid of children) process.kill(pid, "SIGKILL");
  if (server.kill("SIGKILL")) await once(server, "exit");
  while (children.some(statusOf)) await sleep(5);
}

/**
 * A real PostgreSQL server on loopback. `settings` are those of postgresql.conf, and `standbyOf` is the
 * `url` of a server for it to follow. Its own `url` names its superuser.
 */
export async function startPostgres(settings = {}, { standbyOf } = {}) {
  const root = serverFolder();
  const data = join(root, "data");
  const asServer = { ...serverUser(), cwd: root };
  const [port] = await freePorts(1);
  const password = standbyOf ? new URL(standbyOf).password : randomUUID();
  const url = `postgres://postgres:${password}@127.0.0.1:${port}/postgres`;
  const pools = [];
  let server;

  const psql = async (sql, { at = url } = {}) =>
    (await run("psql", ["-XqAt", "-v", "ON_ERROR_STOP=1", at], { input: sql })).trimEnd();
  const launch = () => {
    const all = { listen_addresses: "127.0.0.1", port, unix_socket_directories: "", ...settings };
    const flags = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
    return spawn(program("postgres"), ["-D", data, ...flags], { ...asServer, stdio: "ignore" });
  };
  const start = async () => {
    server ??= launch();
    const ask = (tries) =>
      psql("SELECT").catch((error) => (tries ? sleep(50).then(() => ask(tries - 1)) : Promise.reject(error)));
    await ask(400);
  };

  if (standbyOf) {
    const copying = ["--write-recovery-conf", "--checkpoint=fast", "--no-sync"];
    await run("pg_basebackup", ["-D", data, "-d", standbyOf, ...copying], asServer);
  } else {
    writeFileSync(join(root, "password"), password, { mode: 0o644 });
    const identity = ["--username=postgres", "--pwfile=password", "--auth=scram-sha-256"];
    await run("initdb", [data, ...identity, "--encoding=UTF8", "--locale=C", "--no-sync"], asServer);
  }
  await start();

  return {
    url,
    start,
    /** Runs SQL in psql, and gives its rows as lines of `a|b`. `at` is another URL. */
    psql,
    dump: (...flags) => run("pg_dump", [...flags, url]),
    /** A pool, which `remove` ends at the latest. */
    pool(options = {}) {
      pools.push(new pg.Pool({ connectionString: url, ...options }));
      return pools.at(-1);
    },
    async kill() {
      const running = server;
      server = undefined;
      if (running) await killWithChildren(running);
    },
    async remove() {
      // Not awaited, since a pool ends only when all its clients are given back.
      for (const pool of pools) if (!pool.on("error", () => {}).ending) void pool.end();
      // Unlike SIGKILL, this lets the server free its shared memory.
      if (server?.kill("SIGQUIT")) await once(server, "exit");
      rmSync(root, { recursive: true });
    },
  };
}
