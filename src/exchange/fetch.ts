// Fits a service to `Request` and `Response`.

import type { Call, Reply } from "./call";

async function read({ body }: Request, take: (piece: Uint8Array) => boolean): Promise<void> {
  if (!body) return;
  const reader = body.getReader();
  let next = await reader.read();
  while (!next.done && take(next.value)) next = await reader.read();
  // Not cancelled: some servers would drop the connection, and the refusal with it.
  reader.releaseLock();
}

export function callOf(request: Request): Call {
  const { pathname, search } = new URL(request.url);
  return {
    method: request.method,
    path: pathname,
    query: search,
    header: (name) => request.headers.get(name) ?? undefined,
    read: (take) => read(request, take),
    onGone(listener) {
      if (request.signal.aborted) listener();
      // Through `request`, to keep it alive: in Node, the signal of a collected request never fires.
      else request.signal.addEventListener("abort", () => request.signal.aborted && listener());
    },
  };
}

export function responseOf({ status, headers, body }: Reply): Response {
  return new Response(body, { status, headers });
}
