// Fits a handler from `Request` to `Response` to `node:http`, and so to Express.

import type { IncomingMessage, ServerResponse } from "node:http";
import { closeIfRefused, stream } from "./node";

/** What Express and its body parsers add. */
interface Routed {
  readonly originalUrl?: string;
  readonly body?: unknown;
}

/** It reads only as far as it is asked to, and never destroys the socket, which a refusal still needs. */
function streamOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  let pieces: AsyncIterator<Uint8Array> | undefined;
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    pieces ??= incoming.iterator({ destroyOnReturn: false });
    const { done, value } = await pieces.next();
    if (done) controller.close();
    else controller.enqueue(value);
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

/** Answers a `Request`. It also gets the server's own request. */
type Handler<Incoming> = (request: Request, incoming: Incoming) => Response | Promise<Response>;

/** `node:http` would end the process for a rejection. */
async function responseTo<Incoming extends IncomingMessage>(
  incoming: Incoming,
  signal: AbortSignal,
  handler: Handler<Incoming>,
): Promise<Response> {
  let request: Request | undefined;
  try {
    request = requestOf(incoming, signal);
    return await handler(request, incoming);
  } catch (error) {
    // There is no `Request` for a `Host` that is no name, nor for the method TRACE.
    if (!request) return new Response(null, { status: 400 });
    console.error(error);
    return new Response(null, { status: 500 });
  }
}

async function send(
  { status, headers, body }: Response,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> {
  for (const [name, value] of headers)
    if (name === "set-cookie") outgoing.appendHeader(name, value);
    else outgoing.setHeader(name, value);
  closeIfRefused(status, incoming, outgoing);
  outgoing.statusCode = status;
  if (body) await stream(body, outgoing);
  else outgoing.end();
}

/**
 * Mounts a handler such as that of `admin` or `ofrep` in `node:http` or Express. The handler gets the server's own
 * request as its second argument.
 */
export function nodeListener<Incoming extends IncomingMessage = IncomingMessage>(
  handler: Handler<Incoming>,
): (incoming: Incoming, outgoing: ServerResponse) => Promise<void> {
  return async (incoming, outgoing) => {
    const gone = new AbortController();
    outgoing.once("close", () => gone.abort());
    await send(await responseTo(incoming, gone.signal, handler), incoming, outgoing);
  };
}
