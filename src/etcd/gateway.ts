// The members of a cluster: which one is asked, signing in there, and turning to the next.

import http from "node:http";
import https from "node:https";
import { fail, messageOf } from "../data/errors";
import { DEFAULT_TIMEOUT } from "../remote/backend";
import { Failure, kindOf, mayPass } from "../remote/failure";
import { codeOf } from "../sources/files/disk";
import { NEEDS_SIGN_IN } from "./failure";
import type { EtcdOptions } from "./options";
import { post } from "./post";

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

/** One request to the gateway. `path` is what follows `/v3/`. */
interface Call {
  readonly path: string;
  readonly body: object;
  readonly signal: AbortSignal | undefined;
}

/** Sends requests to one member of a cluster at a time. */
export class Gateway {
  /** For how many milliseconds one member may say nothing. */
  readonly silence: number;
  readonly timeout: number;
  readonly #urls: readonly URL[];
  readonly #auth: EtcdOptions["auth"];
  readonly #agents: Record<string, http.Agent>;
  #current: number;
  /** `undefined` before signing in, and empty where the cluster has no authentication. */
  #token: string | undefined;

  constructor({ endpoints, auth, tls, timeout = DEFAULT_TIMEOUT }: EtcdOptions) {
    this.timeout = timeout;
    this.silence = timeout / 4;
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

  get current(): number {
    return this.#current;
  }

  /** Turns to the next member and signs in again there, unless another request has done so already. */
  leave(member: number): void {
    if (member !== this.#current) return;
    this.#current = (member + 1) % this.#urls.length;
    this.#token = undefined;
  }

  #send<Message>(url: URL, { path, body, signal }: Call, token?: string): AsyncGenerator<Message> {
    // etcd's API fixes the shape of the messages for each path.
    return post({
      url: `${url.href.replace(/\/$/, "")}/v3/${path}`,
      body,
      agent: this.#agents[url.protocol],
      token,
      signal,
      silence: this.silence,
      endless: path === "watch",
    }) as AsyncGenerator<Message>;
  }

  async #signIn(url: URL, signal?: AbortSignal): Promise<string | undefined> {
    if (!this.#auth || this.#token !== undefined) return this.#token;
    try {
      const body = { name: this.#auth.user, password: this.#auth.password };
      const replies = this.#send<{ token: string }>(url, { path: "auth/authenticate", body, signal });
      for await (const { token } of replies) this.#token = token;
    } catch (error) {
      // Code 9. The same options then work before and after an operator turns authentication on.
      if (!/authentication is not enabled/.test(messageOf(error))) throw error;
      this.#token = "";
    }
    return this.#token;
  }

  /** If the member no longer takes our token, we sign in again, once. */
  async *#sendSignedIn<Message>(url: URL, call: Call): AsyncGenerator<Message> {
    try {
      yield* this.#send<Message>(url, call, await this.#signIn(url, call.signal));
    } catch (error) {
      if (!this.#auth || !NEEDS_SIGN_IN.test(messageOf(error))) throw error;
      this.#token = undefined;
      yield* this.#send<Message>(url, call, await this.#signIn(url, call.signal));
    }
  }

  /** The messages of one request to the current member. If another may do better, the next one is then current. */
  async *stream<Message>(path: string, body: object, signal?: AbortSignal): AsyncGenerator<Message> {
    const member = this.#current;
    const url = this.#urls[member] as URL;
    try {
      yield* this.#sendSignedIn<Message>(url, { path, body, signal });
    } catch (error) {
      const hint = !this.#auth && NEEDS_SIGN_IN.test(messageOf(error)) ? "; give the `auth` option" : "";
      const failure = new Failure(
        `${url.host}: ${messageOf(error).trim() || codeOf(error)}${hint}`,
        kindOf(error),
      );
      if (mayPass(failure) && !signal?.aborted) this.leave(member);
      throw failure;
    }
  }

  /** One try, at one member. */
  async ask<Reply>(path: string, body: object, signal?: AbortSignal): Promise<Reply> {
    let reply: Reply | undefined;
    for await (const message of this.stream<Reply>(path, body, signal)) reply = message;
    return reply as Reply;
  }
}
