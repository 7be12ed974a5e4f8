// One request for a file. A URL's user, password and query, and every header, may be a credential. The
// messages of `fetch` can quote those, so none of its messages is passed on.

import { joinedBytes } from "../data/bytes";
import { fail, type Origin } from "../data/errors";
import type { Place } from "../data/located";
import { own } from "../data/values";
import { decode, failTooLarge, MAX_BYTES } from "../formats/encoding";
import { isBrowser } from "../store/runtime";
import { Failure } from "./failure";
import type { RemoteSnapshot } from "./snapshots";

/** Header values by name, or a `Headers`. */
export type HeaderValues = Readonly<Record<string, string>> | Headers;

interface DownloadOptions {
  readonly headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>);
  readonly encoding?: string;
}

/** A wrong date must not stop the updates for good. */
const LONGEST_RETRY_AFTER = 3_600_000;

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

function brokenRequest(error: unknown): never {
  const code = own(own(error, "cause"), "code") ?? own(error, "code");
  const hint = isBrowser() ? "; a server of another origin must allow this one by CORS" : "";
  throw new Failure(`the request failed${typeof code === "string" ? ` (${code})` : hint}`);
}

/** `Retry-After` is a number of seconds or a date. A date is held against the server's own clock. */
function notBefore({ headers }: Response): number | undefined {
  const value = headers.get("retry-after") ?? "";
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  const wait = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - now;
  return wait > 0 ? performance.now() + Math.min(wait, LONGEST_RETRY_AFTER) : undefined;
}

function refusal(response: Response): Failure {
  const { status } = response;
  const mayPass = status >= 500 || status === 408 || status === 429;
  return new Failure(
    `the server answered HTTP ${status}`,
    mayPass ? "declined" : "refused",
    notBefore(response),
  );
}

/** It counts as it reads, since a length may be absent, or that of the compressed bytes. */
async function bytesOf({ body, headers }: Response, place: Place): Promise<Uint8Array> {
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

/** The type alone does not say, since scripts send their JSON as `text/html` by default. */
function isPage(text: string, { headers }: Response): boolean {
  const isHtml = /^text\/html/i.test(headers.get("content-type") ?? "");
  return (isHtml ? /^\s*</ : /^\s*<(!doctype|html)/i).test(text);
}

export class Download {
  /** The URL without its user, password and query. */
  readonly origin: Origin;
  readonly #url: URL;
  readonly #authorization: string | undefined;
  readonly #options: DownloadOptions;

  constructor(given: string | URL, options: DownloadOptions) {
    const url = urlOf(given);
    this.origin = { source: "http", name: url.origin + url.pathname };
    // `fetch` refuses a URL that has them.
    this.#authorization = url.username || url.password ? basicAuthorization(url) : undefined;
    this.#url = Object.assign(url, { username: "", password: "" });
    this.#options = options;
  }

  /** The file's text and its ETag, or `last` if it has not changed. */
  async run(signal: AbortSignal, last: RemoteSnapshot | undefined): Promise<RemoteSnapshot> {
    const headers = await this.#headers();
    // A browser sends the ETag by itself. A header of ours would need the server's leave, by CORS.
    if (!isBrowser() && last?.revision) {
      headers.set("if-none-match", String(last.revision));
      // Or else `fetch` adds `no-cache`, to which Express and others never answer 304.
      if (!headers.has("cache-control")) headers.set("cache-control", "max-age=0");
    }
    const init: RequestInit = { headers, signal, ...(isBrowser() && { cache: "no-cache" }) };
    const response = await fetch(this.#url.href, init).catch(brokenRequest);
    if (response.status === 304 && last) return last;
    if (!response.ok) throw refusal(response);
    const { text } = decode(await bytesOf(response, this.origin), this.origin, this.#options.encoding);
    // Neither is a file that someone meant to have no values, so neither may wipe the last good ones.
    if (!text.trim()) fail("syntax", "the reply is empty; a file without values is {}", [], this.origin);
    if (isPage(text, response))
      fail("syntax", "the reply is an HTML page, such as a proxy or a sign-in sends", [], this.origin);
    return { data: text, revision: response.headers.get("etag") ?? undefined };
  }

  async #headers(): Promise<Headers> {
    const { headers: option } = this.#options;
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
