// Which pages may ask. A page of the server's own origin always may.

import { type Call, type Reply, withHeaders } from "../exchange/call";
import { refusal } from "./refusal";

const PREFLIGHT: Reply = {
  status: 204,
  headers: {
    "access-control-allow-methods": "GET, POST",
    // The wildcard stands for every header but `authorization`.
    "access-control-allow-headers": "authorization, *",
    "access-control-max-age": "7200",
  },
};

export class Cors {
  readonly #origins: ReadonlySet<string | undefined>;

  constructor(origins: readonly string[]) {
    this.#origins = new Set(origins);
  }

  /**
   * Answers a preflight, and refuses a foreign page. Such a page could not read an answer anyway, but it
   * could hold streams open and be counted in experiments.
   */
  intercept(call: Call): Reply | undefined {
    const isPreflight = call.method === "OPTIONS" && call.header("origin") !== undefined;
    if (this.#origins.has(call.header("origin"))) return isPreflight ? PREFLIGHT : undefined;
    const site = call.header("sec-fetch-site");
    if (!isPreflight && site !== "cross-site" && site !== "same-site") return undefined;
    return refusal({ status: 403, errorDetails: "this page's origin is not among the allowed ones" });
  }

  /** Lets an allowed page read a reply, a refusal too. */
  share(call: Call, reply: Reply): Reply {
    if (!this.#origins.size) return reply;
    const origin = call.header("origin");
    if (origin === undefined || !this.#origins.has(origin)) return withHeaders(reply, { vary: "origin" });
    return withHeaders(reply, {
      vary: "origin",
      "access-control-allow-origin": origin,
      "access-control-expose-headers": "etag, retry-after",
    });
  }
}
