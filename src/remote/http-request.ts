// One request for a file. A URL's user, password and query, and every header, may be a credential. The
// messages of `fetch` can quote those, so none of its messages is passed on.

import { joinedBytes } from "../data/bytes";
import { fail, type Origin } from "../data/errors";
import type { Place } from "../data/located";
import { own } from "../data/values";
import { failTooLarge, MAX_BYTES } from "../formats/encoding";
import { isBrowser } from "../store/runtime";
import { Failure } from "./failure";

/** Header values by name, or a `Headers`. */
export type HeaderValues = Readonly<Record<string, string>> | Headers;

export type HeadersOption = HeaderValues | (() => HeaderValues | Promise<HeaderValues>);

/** An ETag means something only to the URL that gave it: nginx gives two files of one size and age the same. */
export interface Validator {
  readonly url: string;
  readonly etag: string | undefined;
}

/** What the last URL on the way has sent. */
export interface Reply extends Validator {
  readonly bytes: Uint8Array;
  readonly headers: Headers;
}

/** A wrong date must not stop the updates for good. */
const LONGEST_RETRY_AFTER = 3_600_000;
const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 20;
/** What `fetch` keeps from another origin. */
const PRIVATE_HEADERS = ["authorization", "proxy-authorization", "cookie", "host"];

function urlOf(given: string | URL): URL {
  try {
    const url = new URL(given, isBrowser() ? location.href : undefined);
    // In a page, even `undefined` would pass for a relative URL.
    if (given && /^https?:$/.test(url.protocol)) return url;
  } catch {
    // Said below.
  }
  return fail("usage", 'expected a URL such as "https://config.example/shop.json"');
}

/** A URL keeps its user and password percent-encoded, which is one escape a byte. */
function basicAuthorization({ username, password }: URL): string {
  const bytes = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return `Basic ${btoa(bytes)}`;
}

/** Throws for a request that `fetch` has failed, without its message. */
export function brokenRequest(error: unknown): never {
  const code = own(own(error, "cause"), "code") ?? own(error, "code");
  const hint = isBrowser() ? "; a server of another origin must allow this one by CORS" : "";
  throw new Failure(`the request failed${typeof code === "string" ? ` (${code})` : hint}`);
}

/** Every date of HTTP is in GMT, but the form of C's `asctime` does not say so. */
function timeOf(date: string | null): number {
  return Date.parse(date?.replace(/ \d{4}$/, "$& GMT") ?? "");
}

/** `Retry-After` is a number of seconds or a date. A date is held against the server's own clock. */
export function notBefore({ headers }: Response): number | undefined {
  const value = headers.get("retry-after") ?? "";
  const now = timeOf(headers.get("date")) || Date.now();
  const wait = /^\d+$/.test(value) ? Number(value) * 1000 : timeOf(value) - now;
  return wait > 0 ? performance.now() + Math.min(wait, LONGEST_RETRY_AFTER) : undefined;
}

/** Of the statuses that mean success, only these say that the body is the file. 204 has none, which is said later. */
function checkStatus(response: Response, origin: Origin): void {
  const { status, ok, headers } = response;
  const [, first, last, size] = /^bytes (\d+)-(\d+)\/(\d+)/.exec(headers.get("content-range") ?? "") ?? [];
  if (ok && size && Number(last) - Number(first) + 1 < Number(size))
    fail("io", `the server answered HTTP ${status} with a part of the file`, [], origin);
  if (status === 200 || status === 203 || status === 204) return;
  const message = `the server answered HTTP ${status}`;
  if (ok) fail("io", `${message}, which does not bring the whole file`, [], origin);
  const mayPass = status >= 500 || status === 408 || status === 429;
  throw new Failure(message, mayPass ? "declined" : "refused", notBefore(response));
}

/** Where a reply sends us, if it does. */
function redirectOf({ status, headers }: Response, from: URL): URL | undefined {
  const location = headers.get("location");
  if (!REDIRECTS.includes(status) || location === null) return undefined;
  const url = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new Failure("the server redirects to something that is no HTTP URL");
}

function withValidator(headers: Headers, etag: string): Headers {
  const conditional = new Headers(headers);
  conditional.set("if-none-match", etag);
  // Or else `fetch` adds `no-cache`, to which Express and others never answer 304.
  if (!conditional.has("cache-control")) conditional.set("cache-control", "max-age=0");
  return conditional;
}

/** It counts as it reads, since a length may be absent, or that of the compressed bytes. */
export async function bytesOf({ body, headers }: Response, place: Place): Promise<Uint8Array> {
  if (Number(headers.get("content-length")) > MAX_BYTES) failTooLarge(place);
  const reader = body?.getReader();
  const pieces: Uint8Array[] = [];
  let total = 0;
  for (;;) {
    const piece = (await reader?.read().catch(brokenRequest))?.value;
    if (!piece) break;
    total += piece.length;
    if (total > MAX_BYTES) failTooLarge(place);
    pieces.push(piece);
  }
  return joinedBytes(pieces, total);
}

/** The URL of a file, and how to ask for it. */
export class Endpoint {
  /** The URL without its user, password and query. */
  readonly origin: Origin;
  readonly #url: URL;
  readonly #authorization: string | undefined;
  readonly #headersOption: HeadersOption | undefined;

  constructor(given: string | URL, headers: HeadersOption | undefined) {
    const url = urlOf(given);
    this.origin = { source: "http", name: url.origin + url.pathname };
    // `fetch` refuses a URL that has them.
    this.#authorization = url.username || url.password ? basicAuthorization(url) : undefined;
    this.#url = Object.assign(url, { username: "", password: "" });
    this.#headersOption = headers;
  }

  get url(): string {
    return this.#url.href;
  }

  /** `undefined` if the file is still the `known` one. */
  async ask(signal: AbortSignal, known: Validator | undefined): Promise<Reply | undefined> {
    const headers = await this.#headers();
    // A browser sends the ETag by itself. A header of ours would need the server's leave, by CORS.
    const [response, url] = isBrowser()
      ? await this.#fetchInBrowser({ headers, signal, cache: "no-cache" })
      : await this.#follow(headers, signal, known);
    return response.status === 304 && url === known?.url ? undefined : this.#replyOf(response, url);
  }

  /** Past every cache, and not compressed, since `fetch` unpacks half of a compressed file without a word. */
  async askAfresh(signal: AbortSignal): Promise<Reply> {
    const headers = await this.#headers();
    if (isBrowser())
      return this.#replyOf(...(await this.#fetchInBrowser({ headers, signal, cache: "reload" })));
    headers.set("accept-encoding", "identity");
    headers.set("cache-control", "no-cache");
    return this.#replyOf(...(await this.#follow(headers, signal)));
  }

  async #fetchInBrowser(init: RequestInit): Promise<[Response, string]> {
    return [await fetch(this.url, init).catch(brokenRequest), this.url];
  }

  /** We follow redirects ourselves, because `fetch` would send the validator to every URL on the way. */
  async #follow(headers: Headers, signal: AbortSignal, known?: Validator): Promise<[Response, string]> {
    let url = this.#url;
    for (let count = 0; count <= MOST_REDIRECTS; count++) {
      const sent = known?.etag && known.url === url.href ? withValidator(headers, known.etag) : headers;
      const response = await fetch(url.href, { headers: sent, signal, redirect: "manual" }).catch(
        brokenRequest,
      );
      const next = redirectOf(response, url);
      if (!next) return [response, url.href];
      await response.body?.cancel().catch(() => {});
      if (next.origin !== url.origin) for (const name of PRIVATE_HEADERS) headers.delete(name);
      url = next;
    }
    throw new Failure(`the server redirects more than ${MOST_REDIRECTS} times`);
  }

  async #replyOf(response: Response, url: string): Promise<Reply> {
    checkStatus(response, this.origin);
    const { headers } = response;
    return {
      url,
      etag: headers.get("etag") ?? undefined,
      headers,
      bytes: await bytesOf(response, this.origin),
    };
  }

  async #headers(): Promise<Headers> {
    const option = this.#headersOption;
    const given = typeof option === "function" ? await option() : option;
    // `Headers` would send the word "undefined" for a variable that is not set.
    for (const [name, value] of Object.entries(given ?? {}))
      if (value === undefined || value === null)
        fail("usage", "has no value", ["options", "headers", name], this.origin);
    try {
      const headers = new Headers(given);
      if (this.#authorization && !headers.has("authorization"))
        headers.set("authorization", this.#authorization);
      return headers;
    } catch {
      return fail("usage", "a header's name or value is not valid", ["options", "headers"], this.origin);
    }
  }
}
