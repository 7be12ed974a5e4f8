// Which replies are believed. Half of a YAML file is often valid, and `fetch` does not always tell that it got only half.

import { fail } from "../data/errors";
import { decode } from "../formats/encoding";
import type { Endpoint, Reply, Validator } from "./http-request";
import type { RemoteSnapshot } from "./snapshots";

/** The file, as one reply had it. */
interface Copy extends Validator {
  readonly text: string;
  /** Whether it cannot have been cut short. */
  readonly isWhole: boolean;
}

export interface DownloadOptions {
  readonly encoding: string | undefined;
  /** Whether its format ends with a closing brace, so that half of it does not parse. */
  readonly isClosed: boolean;
  /** Whether two texts hold the same values, as those of a generated file do whose comment has the time. */
  agree(a: string, b: string): Promise<boolean>;
}

/** How often a file is read again in the hope that two reads in a row agree. */
const MOST_REREADS = 2;
/** Two reads may be cut at the same byte, and a 304 would then keep that half for good. */
const POLLS_ON_TRUST = 10;

/** Whether the runtime would have failed the request, had its body been cut short. */
function showsItsEnd({ headers, bytes }: Reply): boolean {
  if ((headers.get("content-encoding") ?? "identity") !== "identity") return false;
  if (headers.get("content-length") === String(bytes.length)) return true;
  // Node takes the end of a connection that was to be closed for the last chunk.
  return headers.get("transfer-encoding") === "chunked" && !/close/i.test(headers.get("connection") ?? "");
}

/** The type alone does not say, since scripts send their JSON as `text/html` by default. */
function isPage(text: string, { headers }: Reply): boolean {
  const isHtml = /^text\/html/i.test(headers.get("content-type") ?? "");
  return (isHtml ? /^\s*</ : /^\s*<(!doctype|html)/i).test(text);
}

function isSame(a: Copy, b: Copy | undefined): boolean {
  return a.text === b?.text && a.etag === b.etag;
}

/** Reads one file, again and again. */
export class Download {
  /** The last copy that was believed. */
  #known: Copy | undefined;
  #polls = 0;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly options: DownloadOptions,
  ) {}

  /** The file's text. Its revision is its ETag, unless that is another URL's, which a cache could not tell. */
  async run(signal: AbortSignal, last: RemoteSnapshot | undefined): Promise<RemoteSnapshot> {
    const known = this.#known ?? (last && this.#cached(last));
    const isTrusted = known?.isWhole || ++this.#polls % POLLS_ON_TRUST > 0;
    const reply = await this.endpoint.ask(signal, isTrusted ? known : undefined);
    const copy = reply ? await this.#believed(this.#copyOf(reply), known, signal) : (known as Copy);
    this.#known = copy;
    return { data: copy.text, revision: copy.url === this.endpoint.url ? copy.etag : undefined };
  }

  #cached({ data, revision }: RemoteSnapshot): Copy {
    const { isClosed } = this.options;
    return { url: this.endpoint.url, etag: revision?.toString(), text: String(data), isWhole: isClosed };
  }

  /** A change counts once a reply is whole for certain, or a second one agrees with it. */
  async #believed(first: Copy, known: Copy | undefined, signal: AbortSignal): Promise<Copy> {
    if (first.isWhole || isSame(first, known)) return first;
    let copy = first;
    for (let count = 0; count < MOST_REREADS; count++) {
      const next = this.#copyOf(await this.endpoint.askAfresh(signal));
      // The earlier one has the ETag that polls will meet, which may differ by encoding.
      if (next.text === copy.text) return { ...copy, isWhole: next.isWhole };
      if (next.isWhole || (await this.options.agree(next.text, copy.text))) return next;
      copy = next;
    }
    const message = "its replies differ and may be cut short; have the server send a Content-Length";
    return fail("io", message, [], this.endpoint.origin);
  }

  #copyOf(reply: Reply): Copy {
    const { origin } = this.endpoint;
    const { text } = decode(reply.bytes, origin, this.options.encoding);
    // Neither is a file that someone meant to have no values, so neither may wipe the last good ones.
    if (!text.trim()) fail("syntax", "the reply is empty; a file without values is {}", [], origin);
    if (isPage(text, reply))
      fail("syntax", "the reply is an HTML page, such as a proxy or a sign-in sends", [], origin);
    return { url: reply.url, etag: reply.etag, text, isWhole: this.options.isClosed || showsItsEnd(reply) };
  }
}
