// Fits a handler from `Request` to `Response` to `node:http`, and so to Express.

import type { IncomingMessage, ServerResponse } from "node:http";
import { send } from "./node";

/** What Express and its body parsers add. */
interface Routed {
  readonly originalUrl?: string;
  readonly body?: unknown;
}

/** It reads only as far as it is asked to, and never destroys the socket, which a refusal still needs. */
function streamOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  let pieces: AsyncIterator<Uint8Array> | undefined;
  async function pull(stream: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    pieces ??= incoming.iterator({ destroyOnReturn: false });
    const { done, value } = await pieces.next();
    if (done) stream.close();
    else stream.enqueue(value);
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

function bodyOf(incoming: IncomingMessage & Routed): BodyInit | undefined {
  const { method, readableEnded, body } = incoming;
  if (method === "GET" || method === "HEAD") return undefined;
  if (!readableEnded) return streamOf(incoming);
  // A parser such as `express.json()` has come first.
  return typeof body === "string" || body instanceof Uint8Array ? (body as BodyInit) : JSON.stringify(body);
}

function requestOf(incoming: IncomingMessage & Routed, signal: AbortSignal): Request {
  const { method, headers, socket, url = "/", originalUrl = url } = incoming;
  const origin = `${"encrypted" in socket ? "https" : "http"}://${headers.host}`;
  // HTTP/2 lists its pseudo-headers among the others.
  const named = Object.entries(headers).filter(([name]) => !name.startsWith(":"));
  const fields = named.map(([name, value]): [string, string] => [name, String(value)]);
  const init = { method, headers: fields, body: bodyOf(incoming), duplex: "half", signal };
  // Joined as text, or a path that starts with `//` would name a host.
  return new Request(originalUrl.startsWith("/") ? new URL(origin).origin + originalUrl : originalUrl, init);
}

/**
 * Mounts a handler such as that of `admin` or `ofrep` in `node:http` or Express. The handler gets the server's own
 * request as its second argument.
 */
export function nodeListener<Incoming extends IncomingMessage = IncomingMessage>(
  handler: (request: Request, incoming: Incoming) => Promise<Response>,
): (incoming: Incoming, outgoing: ServerResponse) => Promise<void> {
  return async (incoming, outgoing) => {
    const gone = new AbortController();
    outgoing.once("close", () => gone.abort());
    let request: Request;
    try {
      request = requestOf(incoming, gone.signal);
    } catch {
      // Such as a `Host` that is no name, or the method TRACE.
      return send(incoming, outgoing, { status: 400, headers: {} });
    }
    const response = await handler(request, incoming);
    const headers = Object.fromEntries(response.headers);
    const isEndless = headers["content-type"] === "text/event-stream";
    const body = response.body ? (isEndless ? response.body : await response.text()) : undefined;
    send(incoming, outgoing, { status: response.status, headers, body });
  };
}
