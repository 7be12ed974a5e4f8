// `conftree serve`: watched files and a store go in, and their flags go out over HTTP until a signal comes.

import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import { fail, messageOf } from "../data/errors";
import { parsePath } from "../data/parse-path";
import { type Path, printable, startsWith } from "../data/path";
import { createFlags } from "../flags/flags";
import { type Call, type Reply, refusal } from "../ofrep/exchange";
import { Service } from "../ofrep/service";
import type { CategoryNode } from "../tree/category";
import { find } from "../tree/lookup";
import { someLeaf } from "../tree/traverse";
import { flagsIn } from "./find-flags";
import { listenerFor } from "./http";
import { type Job, loadAll } from "./load";
import { report, say, warn } from "./output";
import { isLoopback, type Serving, servingOf } from "./serve-options";

/** How long a client may take to send a request, and how often that is looked at. */
const TIMEOUTS = { headersTimeout: 10_000, requestTimeout: 10_000, connectionsCheckingInterval: 2000 };
/** How long the requests under way may take once a signal has come. */
const GRACE_MS = 1000;

/** Without a token, a foreign page could read the flags by having its own name resolve to this machine. */
function refuseForeignHost(call: Call): Reply | undefined {
  const name = (call.header("host") ?? "").replace(/:\d*$/, "").replace(/^\[(.*)\]$/, "$1");
  if (isLoopback(name)) return undefined;
  return refusal({
    status: 403,
    errorDetails: "without a token, the Host must be localhost or a loopback address",
  });
}

/** Which flags are served, by `--include` and by a JSON Schema's secrets. */
function includeFor({ options, json }: Job, home: CategoryNode): (path: Path) => boolean {
  const tops = (options.include ?? [""]).map((text) => {
    const given = parsePath(text);
    // The path may also be written from the root, as for the other commands.
    return !find(home, given) && given[0] === home.name ? given.slice(1) : given;
  });
  for (const path of tops)
    if (!find(home, path)) warn({ code: "not_found", path, message: "--include names no flag so far" });
  // A JSON Schema's secrets are marked only on the leaves of the first load, and an edit can add more.
  const isSecret = (path: Path): boolean => {
    const variants = json && find(home, [...path, "variants"]);
    return !!variants && someLeaf(variants, (leaf) => json.isSecret(leaf.path));
  };
  return (path) => tops.some((top) => startsWith(path, top)) && !isSecret(path);
}

/** Returns the server's address. */
async function listen(server: Server, { host, port }: Serving): Promise<string> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    fail("io", `cannot listen (${printable(messageOf(error))}); choose another --port or --host`);
  }
  server.on("error", report);
  const bound = server.address() as AddressInfo;
  return `http://${isIPv6(bound.address) ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

async function close(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), GRACE_MS);
  await once(server.close(), "close");
  clearTimeout(timer);
}

async function serveUntilSignal(job: Job, serving: Serving, home: CategoryNode): Promise<void> {
  const flags = createFlags(home);
  const stopping = new AbortController();
  const { signal } = stopping;
  const service = new Service(flags, {
    ...serving.service,
    include: includeFor(job, home),
    signal,
    onError: report,
  });
  const answer = (call: Call): Reply | Promise<Reply> =>
    (serving.service.token ? undefined : refuseForeignHost(call)) ?? service.answer(call);
  const server = createServer(TIMEOUTS, listenerFor(answer));
  const address = await listen(server, serving);
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stopping.abort());
  say([`serving flags at ${address}`]);
  await once(signal, "abort");
  await close(server);
}

export async function serve(job: Job): Promise<void> {
  const serving = servingOf(job.options);
  const config = await loadAll(job, job.operands, { watch: true });
  try {
    await serveUntilSignal(job, serving, flagsIn(config, job));
  } finally {
    await config.close();
  }
}
