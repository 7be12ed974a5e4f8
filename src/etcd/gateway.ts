// etcd's v3 JSON gateway. The `etcd3` client ignores compaction and is no longer kept up, and
// `fetch` takes neither a private CA nor a client certificate.
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../sources/disk";
import { fail, messageOf } from "../tree/errors";
import type { EtcdOptions } from "./options";

/** A request that failed. A `final` one would fail again, and has had no effect. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly final = false,
  ) {
    super(message);
  }
}

/** gRPC's codes for a request that another member, or a later try, may serve. */
const PASSING = new Set([1, 2, 4, 10, 13, 14]);
const STALE_TOKEN = /invalid auth token|revision of auth store is old|user name is empty/;

function urlOf(endpoint: string, tls: boolean): URL {
  const text = endpoint.includes("://") ? endpoint : `${tls ? "https" : "http"}://${endpoint}`;
  // The endpoint is not quoted, because it may hold a password.
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    fail("usage", 'an etcd endpoint must be a URL such as "http://10.0.0.1:2379"');
  if (url.username || url.password)
    fail("usage", "give etcd's user and password in the `auth` option, not in an endpoint");
  if (tls && url.protocol !== "https:") fail("usage", "the `tls` option needs https endpoints");
  return url;
}

/** Each line of a reply is one JSON message. */
async function* messagesOf(response: IncomingMessage): AsyncGenerator<string> {
  let rest = "";
  for await (const chunk of response.setEncoding("utf8") as AsyncIterable<string>) {
    const lines = chunk.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    yield* lines.filter(Boolean);
  }
  if (rest) yield rest;
}

function unwrap(line: string, status: number | undefined): unknown {
  let message: {
    error?: string | { message?: string; grpc_code?: number; code?: number };
    message?: string;
    code?: number;
    result?: unknown;
  };
  try {
    message = Object(JSON.parse(line));
  } catch {
    const cause = line.includes("CommonName")
      ? "the gateway refuses a client certificate that has a common name"
      : "not the reply of an etcd v3 gateway";
    throw new Failure(`${cause} (HTTP ${status})`, status === 400 || status === 404);
  }
  if (status === 200 && !message.error) return message.result ?? message;
  const error =
    typeof message.error === "object"
      ? { ...message.error, code: message.error.grpc_code ?? message.error.code }
      : message;
  const text = error.message ?? `HTTP ${status}`;
  throw new Failure(
    text,
    error.code !== undefined && !PASSING.has(error.code) && !/too many requests/.test(text),
  );
}

export function pause(attempt: number, longest: number, signal?: AbortSignal): Promise<void> {
  // Random, so that a fleet does not come back in step.
  return sleep(Math.random() * Math.min(10 * 2 ** attempt, longest), undefined, { signal }).catch(() => {});
}

export class Gateway {
  readonly timeout: number;
  readonly #urls: readonly URL[];
  readonly #auth: EtcdOptions["auth"];
  readonly #agents: Record<string, http.Agent>;
  #current: number;
  #token: string | undefined;

  constructor({ endpoints, auth, tls, timeout = 10_000 }: EtcdOptions) {
    this.timeout = timeout;
    this.#urls = endpoints.map((endpoint) => urlOf(endpoint, tls !== undefined));
    this.#auth = auth;
    // Node takes any Uint8Array where its types ask for a Buffer.
    const secure = new https.Agent({ keepAlive: true, ...(tls as https.AgentOptions) });
    this.#agents = { "http:": new http.Agent({ keepAlive: true }), "https:": secure };
    // A fleet spreads over the members.
    this.#current = Math.floor(Math.random() * endpoints.length);
  }

  get members(): number {
    return this.#urls.length;
  }

  /** Turns to the next member, and signs in again there. */
  moveOn(): void {
    this.#current = (this.#current + 1) % this.#urls.length;
    this.#token = undefined;
  }

  async *#send(
    url: URL,
    path: string,
    body: object,
    token?: string,
    signal?: AbortSignal,
  ): AsyncGenerator<unknown> {
    // With this header, a member that has lost its leader ends the request instead of serving old data.
    const headers = { "Grpc-Metadata-hasleader": "true", ...(token && { Authorization: token }) };
    const request = (url.protocol === "https:" ? https : http).request(
      `${url.href.replace(/\/$/, "")}/v3/${path}`,
      {
        method: "POST",
        agent: this.#agents[url.protocol],
        headers,
        signal,
      },
    );
    const timer = setTimeout(() => request.destroy(new Failure("no answer in time")), this.timeout / 4);
    let finished = false;
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) =>
        request.on("response", resolve).on("error", reject).end(JSON.stringify(body)),
      );
      for await (const line of messagesOf(response)) {
        clearTimeout(timer);
        yield unwrap(line, response.statusCode);
      }
      finished = true;
    } finally {
      clearTimeout(timer);
      if (!finished) request.destroy();
    }
  }

  async #signIn(url: URL, signal?: AbortSignal): Promise<string | undefined> {
    if (!this.#auth || this.#token !== undefined) return this.#token;
    try {
      const body = { name: this.#auth.user, password: this.#auth.password };
      for await (const reply of this.#send(url, "auth/authenticate", body, undefined, signal))
        this.#token = (reply as { token: string }).token;
    } catch (error) {
      if (!/authentication is not enabled/.test(messageOf(error))) throw error;
      this.#token = "";
    }
    return this.#token;
  }

  /** The messages of one request to the current member. After a failure, the next one is current. */
  async *stream<Message>(path: string, body: object, signal?: AbortSignal): AsyncGenerator<Message> {
    const member = this.#current;
    const url = this.#urls[member] as URL;
    try {
      for (let renewed = false; ; renewed = true) {
        try {
          return yield* this.#send(
            url,
            path,
            body,
            await this.#signIn(url, signal),
            signal,
          ) as AsyncGenerator<Message>;
        } catch (error) {
          if (renewed || !this.#auth || !STALE_TOKEN.test(messageOf(error))) throw error;
          this.#token = undefined;
        }
      }
    } catch (error) {
      const final = error instanceof Failure && error.final;
      if (!final && member === this.#current) this.moveOn();
      const hint = !this.#auth && STALE_TOKEN.test(messageOf(error)) ? "; give the `auth` option" : "";
      throw new Failure(`${url.host}: ${messageOf(error).trim() || codeOf(error)}${hint}`, final);
    }
  }

  /** One try, at one member. */
  async ask<Reply>(path: string, body: object, signal?: AbortSignal): Promise<Reply> {
    let reply: Reply | undefined;
    for await (const message of this.stream<Reply>(path, body, signal)) reply = message;
    if (!(reply as { header?: unknown } | undefined)?.header)
      throw new Failure("not the reply of an etcd v3 gateway");
    return reply as Reply;
  }

  /** Tries member after member until the time is up. The request must be safe to repeat. */
  async call<Reply>(
    path: string,
    body: object,
    { once = false, onFailure = (): void => {} } = {},
  ): Promise<Reply> {
    const deadline = performance.now() + this.timeout;
    const causes = new Set<string>();
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.ask<Reply>(path, body);
      } catch (error) {
        if ((error as Failure).final) throw error;
        onFailure();
        causes.add(messageOf(error));
        if (performance.now() >= deadline || (once && attempt >= this.members))
          throw new Failure(`cannot reach etcd: ${[...causes].join("; ")}`);
        await pause(attempt, 500);
      }
    }
  }
}
