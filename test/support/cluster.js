// Plain JavaScript, because the benchmark uses it too.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** Real etcd members on loopback. `ctlFlags` are what `etcdctl` needs to reach them. */
export async function startCluster(size, { flags = [], ctlFlags = [], scheme = "http" } = {}) {
  const root = mkdtempSync(join(tmpdir(), "conftree-etcd-"));
  const ports = await freePorts(size * 2);
  const endpoints = ports.slice(0, size).map((port) => `${scheme}://127.0.0.1:${port}`);
  const peers = ports.slice(size).map((port) => `http://127.0.0.1:${port}`);
  const running = new Map();

  const ctl = async (args, { input = "", at = endpoints } = {}) => {
    const call = promisify(execFile)("etcdctl", [`--endpoints=${at}`, ...ctlFlags, ...args], {
      maxBuffer: 2 ** 26,
    });
    call.child.stdin.on("error", () => {}).end(input);
    return (await call).stdout;
  };
  const asFlags = (options) => Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  const identityOf = (n) => ({
    name: `m${n}`,
    "data-dir": join(root, `m${n}`),
    "initial-advertise-peer-urls": peers[n],
    "initial-cluster": peers.map((peer, other) => `m${other}=${peer}`),
  });
  const launch = (n) => {
    const options = {
      ...identityOf(n),
      "listen-client-urls": endpoints[n],
      "advertise-client-urls": endpoints[n],
      "listen-peer-urls": peers[n],
    };
    running.set(
      n,
      spawn("etcd", [...asFlags(options), ...flags], {
        stdio: "ignore",
      }),
    );
  };
  const kill = async (n) => {
    const member = running.get(n);
    running.delete(n);
    if (member?.kill("SIGKILL")) await once(member, "exit");
  };
  const start = async () => {
    for (const n of endpoints.keys()) if (!running.has(n)) launch(n);
    const ask = (tries) =>
      ctl(["endpoint", "health"]).catch((error) =>
        tries ? sleep(200).then(() => ask(tries - 1)) : Promise.reject(error),
      );
    await ask(20);
  };
  const killAll = () => Promise.all([...running.keys()].map(kill));
  const json = async (args, options) => JSON.parse(await ctl([...args, "-w", "json"], options));
  await start();

  return {
    endpoints,
    ctl,
    start,
    kill,
    killAll,
    signal: (n, name) => running.get(n).kill(name),
    leader: async () =>
      (await json(["endpoint", "status"])).findIndex(
        ({ Status }) => Status.leader === Status.header.member_id,
      ),
    compact: async () => ctl(["compact", `${(await json(["get", "x"])).header.revision}`]),
    /** Saves a snapshot, and returns the function that restores the cluster from it. */
    async snapshot() {
      const file = join(root, "snapshot.db");
      await ctl(["snapshot", "save", file], { at: endpoints.slice(0, 1) });
      return async () => {
        await killAll();
        for (const n of endpoints.keys()) {
          rmSync(identityOf(n)["data-dir"], { recursive: true });
          await ctl(["snapshot", "restore", file, ...asFlags(identityOf(n))]);
        }
        await start();
      };
    },
    /** The texts under a prefix, by the rest of their keys. */
    async keys(prefix) {
      const { kvs = [] } = await json(["get", "--prefix", `${prefix}/`]);
      const text = (base64 = "") => Buffer.from(base64, "base64").toString();
      return Object.fromEntries(
        kvs.map(({ key, value }) => [text(key).slice(prefix.length + 1), text(value)]),
      );
    },
    async remove() {
      await killAll();
      rmSync(root, { recursive: true });
    },
  };
}
