import type { Flags } from "../flags/flags";
import type { Call } from "./exchange";
import { type OfrepOptions, Service } from "./service";

async function read({ body }: Request, take: (piece: Uint8Array) => boolean): Promise<void> {
  if (!body) return;
  const reader = body.getReader();
  let next = await reader.read();
  while (!next.done && take(next.value)) next = await reader.read();
  // Not cancelled: some servers would drop the connection, and the refusal with it.
  reader.releaseLock();
}

function callOf(request: Request): Call {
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

/**
 * Serves flags by OpenFeature's remote evaluation protocol, beneath any path prefix. Clients get results
 * only: no rules, no origins, and no flag whose value is a secret.
 */
export function ofrep<S, Context>(
  flags: Flags<S, Context>,
  options: OfrepOptions = {},
): (request: Request) => Promise<Response> {
  const service = new Service(flags, options);
  return async (request) => {
    const { status, headers, body } = await service.answer(callOf(request));
    return new Response(body, { status, headers });
  };
}
