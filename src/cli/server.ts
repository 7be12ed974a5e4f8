// A command's HTTP server. It runs until a signal comes, and opens what it serves anew for each set of published schemas.

import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import { fail, messageOf } from "../data/errors";
import { printable } from "../data/path";
import type { Publication } from "../postgres/fleet";
import type { Job } from "./load";
import { report, say } from "./output";
import { withSchemaOf } from "./published";
import { ServedSchemas } from "./serve-schemas";

/** How long a client may take to send a request, and how often that is looked at. */
const TIMEOUTS = { headersTimeout: 10_000, requestTimeout: 10_000, connectionsCheckingInterval: 2000 };
/** How long the requests under way may take once a signal has come. */
const GRACE_MS = 1000;

interface Address {
  readonly host: string;
  readonly port: number;
  /** What to change if the address is taken, such as `--port`. */
  readonly addressOptions: string;
}

interface Hosting<Served> extends Address {
  open(job: Job): Promise<Served>;
  listenerFor(current: () => Served): RequestListener;
  /** The line to print once it listens. */
  greeting(address: string): string;
}

/** Returns the server's address. */
async function listen(server: Server, { host, port, addressOptions }: Address): Promise<string> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    fail("io", `cannot listen (${printable(messageOf(error))}); choose another ${addressOptions}`);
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

export async function runServer<Served extends { close(): Promise<void> }>(
  job: Job,
  hosting: Hosting<Served>,
): Promise<void> {
  const schemas = new ServedSchemas(job);
  const open = async (publications: readonly Publication[]): Promise<Served> =>
    hosting.open(await withSchemaOf(job, publications));
  let served = await open(await schemas.first());
  const server = createServer(
    TIMEOUTS,
    hosting.listenerFor(() => served),
  );
  try {
    const address = await listen(server, hosting);
    const stopping = new AbortController();
    for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stopping.abort());
    say([hosting.greeting(address)]);
    for await (const publications of schemas.changes(stopping.signal)) {
      const last = served;
      served = (await open(publications).catch(report)) ?? last;
      if (served !== last) await last.close();
    }
  } finally {
    await Promise.all([served.close(), server.listening && close(server)]);
  }
}
