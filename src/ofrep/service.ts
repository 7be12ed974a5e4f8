// OpenFeature's remote evaluation protocol (OFREP). A `Call` goes in and a `Reply` comes out; `handler.ts`
// and the command each fit that to their kind of server. A request passes its page's origin, its address,
// its token and its body, in that order, so nothing is read for a stranger.

import { ofrepOptions } from "../../schemas/ofrep";
import { reporting } from "../data/callback";
import { fail } from "../data/errors";
import { type Path, quote } from "../data/path";
import { type Call, jsonReply, type Reply, withHeaders } from "../exchange/call";
import type { AnyFlags } from "../flags/resolution";
import { checkOptions } from "../schema/validate";
import { readContext } from "./context";
import { Cors } from "./cors";
import { etagOf, listsEtag } from "./etag";
import { refusal } from "./refusal";
import { EVENTS, FLAGS, type Route, routeOf } from "./route";
import { ServedFlags } from "./served";
import { Streams } from "./streams";
import { Tokens } from "./tokens";

/** Who may ask for which flags, and how much. */
export interface OfrepOptions {
  /**
   * What clients must send as `Authorization: Bearer …` or `X-API-Key`. Any one of a list will do. By default
   * anyone may ask. An explicit `undefined` throws.
   */
  readonly token?: string | readonly string[];
  /** The other origins whose pages may ask, such as `"https://shop.example"`. None by default. */
  readonly origins?: readonly string[];
  /** The flags to serve: those at and beneath these paths, or those for which a function returns `true`. All by default. */
  readonly include?: readonly Path[] | ((path: Path) => boolean);
  /** The clients' `baseUrl`. Needed only if a proxy or a router takes a prefix off the path. */
  readonly baseUrl?: string;
  /** How many bytes a request's body may have. 65,536 by default. */
  readonly maxBodyBytes?: number;
  /** How many event streams may be open. 1,000 by default; with 0, clients are told of none. */
  readonly maxStreams?: number;
  /** Ends the event streams, which would keep a server from closing. */
  readonly signal?: AbortSignal;
  /** Gets the error behind a status 500, which the client is not told. Prints to the console by default. */
  readonly onError?: (error: unknown) => void;
}

function unauthorized(): Reply {
  const errorDetails = "expected a valid token, as Authorization: Bearer or as X-API-Key";
  return withHeaders(refusal({ status: 401, errorDetails }), { "www-authenticate": "Bearer" });
}

export class Service {
  readonly #served: ServedFlags;
  readonly #cors: Cors;
  readonly #tokens: Tokens | undefined;
  readonly #streams: Streams | undefined;
  readonly #baseUrl: string | undefined;
  readonly #maxBodyBytes: number;
  readonly #onError: (error: unknown) => void;

  constructor(flags: AnyFlags, options: OfrepOptions) {
    if (!flags?.catalog)
      fail("usage", "ofrep takes the result of createFlags, from the same copy of conftree");
    checkOptions(ofrepOptions(), options);
    const {
      token,
      origins = [],
      maxBodyBytes = 65_536,
      maxStreams = 1000,
      onError = console.error,
    } = options;
    this.#onError = reporting(onError, console.error);
    this.#served = new ServedFlags(flags, this.#onError, options.include);
    this.#cors = new Cors(origins);
    this.#tokens = token === undefined ? undefined : new Tokens(token);
    this.#streams = maxStreams ? new Streams(this.#served, maxStreams, options.signal) : undefined;
    this.#baseUrl = options.baseUrl?.replace(/\/$/, "");
    this.#maxBodyBytes = maxBodyBytes;
  }

  async answer(call: Call): Promise<Reply> {
    const route = routeOf(call.path);
    try {
      return this.#cors.share(call, this.#cors.intercept(call) ?? (await this.#follow(route, call)));
    } catch (error) {
      this.#onError(error);
      const failure = { status: 500, errorDetails: "the server failed; its log says why" };
      return this.#cors.share(call, refusal(failure, route?.to === "flag" ? route.key : undefined));
    }
  }

  #follow(route: Route | undefined, call: Call): Reply | Promise<Reply> {
    if (!route) return refusal({ status: 404, errorDetails: `expected ${FLAGS}, or ${FLAGS}/{key}` });
    const { method } = route;
    if (call.method !== method)
      return withHeaders(refusal({ status: 405, errorDetails: `expected ${method}` }), { allow: method });
    const token = this.#tokens?.borneBy(call);
    if (route.to === "events") return this.#events(call, token);
    if (this.#tokens && token === undefined) return unauthorized();
    return route.to === "flag" ? this.#one(call, route.key) : this.#all(call, route.prefix, token);
  }

  async #one(call: Call, key: string): Promise<Reply> {
    const body = await readContext(call, this.#maxBodyBytes);
    if (!("context" in body)) return refusal(body, key);
    const result = this.#served.one(key, body.context);
    if (result) return jsonReply(200, result);
    const errorDetails = `there is no flag ${quote(key)}`;
    return refusal({ status: 404, errorCode: "FLAG_NOT_FOUND", errorDetails }, key);
  }

  async #all(call: Call, prefix: string, token: string | undefined): Promise<Reply> {
    const body = await readContext(call, this.#maxBodyBytes);
    if (!("context" in body)) return refusal(body);
    const ticket = token && (await this.#tokens?.ticketFor(token));
    const streams = this.#streams
      ? `,"eventStreams":[${JSON.stringify(this.#streamAt(prefix, ticket))}]`
      : "";
    const text = `{"flags":${this.#served.all(body.context)}${streams}}`;
    const etag = etagOf(text);
    if (listsEtag(call.header("if-none-match"), etag)) return { status: 304, headers: { etag } };
    return withHeaders(jsonReply(200, text), { etag });
  }

  #streamAt(prefix: string, ticket: string | undefined): object {
    const target = ticket ? `${EVENTS}?ticket=${ticket}` : EVENTS;
    if (this.#baseUrl) return { type: "sse", url: this.#baseUrl + target };
    // The client adds the origin, which a proxy hides from us. Two slashes would name another host to it.
    return { type: "sse", endpoint: { requestUri: (prefix + target).replace(/^[/\\]+/, "/") } };
  }

  async #events(call: Call, token: string | undefined): Promise<Reply> {
    if (this.#tokens && token === undefined && !(await this.#tokens.hasTicket(call))) return unauthorized();
    return (
      this.#streams?.open(call) ?? refusal({ status: 404, errorDetails: "event streams are turned off" })
    );
  }
}
