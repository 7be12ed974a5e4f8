// Fits a service to `node:http`.

import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import type { Call, Reply } from "./call";

function read(request: IncomingMessage, take: (piece: Uint8Array) => boolean): Promise<void> {
  return new Promise((done, failed) => {
    request.on("end", done).on("error", failed);
    request.on("data", (piece: Uint8Array) => {
      if (take(piece)) return;
      request.pause();
      done();
    });
  });
}

function callOf(request: IncomingMessage): Call {
  const { method = "", url = "", headers } = request;
  const mark = url.indexOf("?");
  return {
    method,
    path: mark < 0 ? url : url.slice(0, mark),
    query: mark < 0 ? "" : url.slice(mark),
    header: (name) => headers[name]?.toString(),
    read: (take) => read(request, take),
    onGone(listener) {
      if (request.socket.destroyed) listener();
      else request.socket.once("close", listener);
    },
  };
}

/** To keep the connection, Node would read the rest of a refused body, however long. */
export function closeIfRefused(status: number, request: IncomingMessage, response: ServerResponse): void {
  if (status >= 400 && !request.complete) response.setHeader("connection", "close");
}

export async function stream(body: ReadableStream<Uint8Array>, response: ServerResponse): Promise<void> {
  // Not at the top, or every program that imports `conftree/node` would load it.
  const { Writable } = await import("node:stream");
  // It fails when the client goes away, which is how an event stream ends.
  await body.pipeTo(Writable.toWeb(response)).catch(() => response.destroy());
}

function send(request: IncomingMessage, response: ServerResponse, { status, headers, body }: Reply): void {
  closeIfRefused(status, request, response);
  if (typeof body === "object") {
    response.setHeader("connection", "close");
    void stream(body, response.writeHead(status, headers));
  } else if (body === undefined) {
    response.writeHead(status, headers).end();
  } else {
    const fields = ["content-length", String(Buffer.byteLength(body))];
    for (const name in headers) fields.push(name, headers[name] as string);
    response.writeHead(status, fields).end(body);
  }
}

export function listenerFor(answer: (call: Call) => Reply | Promise<Reply>): RequestListener {
  return async (request, response) => {
    const reply = await answer(callOf(request));
    // Under load, it is much faster to work out all waiting answers and then send them than to take turns.
    setImmediate(send, request, response, reply);
  };
}
