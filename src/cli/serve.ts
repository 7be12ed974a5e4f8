// `conftree serve`: watched files and a store go in, and their flags go out over HTTP until a signal comes.

import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import { fail, type Issue, messageOf } from "../data/errors";
import { parsePath } from "../data/parse-path";
import { type Path, printable, startsWith } from "../data/path";
import type { Call, Reply } from "../exchange/call";
import { listenerFor } from "../exchange/node";
import { createFlags } from "../flags/flags";
import { refusal } from "../ofrep/refusal";
import { Service } from "../ofrep/service";
import type { Publication } from "../postgres/fleet";
import type { CategoryNode } from "../tree/category";
import { find } from "../tree/lookup";
import { someLeaf } from "../tree/traverse";
import { flagsIn } from "./find-flags";
import { HEALTH, healthOf } from "./health";
import { type Job, loadAll } from "./load";
import { report, say, warn } from "./output";
import { withSchemaOf } from "./published";
import { isLoopback, type Serving, servingOf } from "./serve-options";
import { ServedSchemas } from "./serve-schemas";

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

/** The flags of one schema, and all that answers for them. */
interface Served {
  answer(call: Call): Reply | Promise<Reply>;
  /** It also ends the event streams, whose clients then come back for the next one. */
  close(): Promise<void>;
}

async function servedFor(job: Job, serving: Serving): Promise<Served> {
  const config = await loadAll(job, job.operands, { watch: true });
  const ending = new AbortController();
  try {
    const home = flagsIn(config, job);
    const include = includeFor(job, home);
    const service = new Service(createFlags(home), {
      ...serving.service,
      include,
      signal: ending.signal,
      onError: report,
    });
    const isShown = ({ path }: Issue): boolean =>
      !job.options.include || (startsWith(path, home.path) && include(path.slice(home.depth).map(String)));
    const health = healthOf(config, serving, isShown);
    return {
      answer: (call) => (call.path === HEALTH ? health(call) : service.answer(call)),
      close() {
        ending.abort();
        return config.close();
      },
    };
  } catch (error) {
    await config.close();
    throw error;
  }
}

export async function serve(job: Job): Promise<void> {
  const serving = servingOf(job.options);
  const schemas = new ServedSchemas(job);
  const open = async (publications: readonly Publication[]): Promise<Served> =>
    servedFor(await withSchemaOf(job, publications), serving);
  let served = await open(await schemas.first());
  const answer = (call: Call): Reply | Promise<Reply> =>
    (serving.service.token ? undefined : refuseForeignHost(call)) ?? served.answer(call);
  const server = createServer(TIMEOUTS, listenerFor(answer));
  try {
    const address = await listen(server, serving);
    const stopping = new AbortController();
    for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stopping.abort());
    say([`serving flags at ${address}`]);
    for await (const publications of schemas.changes(stopping.signal)) {
      const last = served;
      served = (await open(publications).catch(report)) ?? last;
      if (served !== last) await last.close();
    }
  } finally {
    await Promise.all([served.close(), server.listening && close(server)]);
  }
}
