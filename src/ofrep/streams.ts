// The open event streams. An event says only "fetch again", so it names no flag. Flags are followed, and
// a timer runs, only while a stream is open.

import { type Call, type Reply, withHeaders } from "../exchange/call";
import { refusal } from "./refusal";
import type { ServedFlags } from "./served";

const REFETCH = 'data: {"type":"refetchEvaluation"}\n\n';
const KEEP_ALIVE = ": keep-alive\n\n";
/** Well within the minute after which proxies tend to drop a silent connection. */
const KEEP_ALIVE_MS = 15_000;
/** The most that waits for a client that does not read: a keep-alive, and the event behind it. */
const BACKLOG = 2;

const HEADERS = {
  "content-type": "text/event-stream",
  "cache-control": "no-store, no-transform",
  // Or nginx holds events back.
  "x-accel-buffering": "no",
};

type Stream = ReadableStreamDefaultController<Uint8Array>;

function send(streams: Iterable<Stream>, text: string, roomNeeded: number): void {
  const encoder = new TextEncoder();
  for (const stream of streams)
    if ((stream.desiredSize ?? 0) >= roomNeeded) stream.enqueue(encoder.encode(text));
}

export class Streams {
  private readonly streams = new Set<Stream>();
  private stopFollowing: (() => void) | undefined;

  constructor(
    private readonly served: ServedFlags,
    private readonly limit: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  open(call: Call): Reply {
    if (this.signal?.aborted) return refusal({ status: 503, errorDetails: "the server is stopping" });
    if (this.streams.size >= this.limit) {
      const errorDetails = `at most ${this.limit} event streams may be open`;
      return withHeaders(refusal({ status: 429, errorDetails }), { "retry-after": "30" });
    }
    this.stopFollowing ??= this.follow();
    let own: Stream;
    const start = (stream: Stream): void => {
      own = stream;
      this.streams.add(stream);
      // The flags may have changed since the client fetched them, or while it was reconnecting.
      send([stream], REFETCH, 1);
      call.onGone(() => this.end(stream));
    };
    const cancel = (): void => void this.forget(own);
    const body = new ReadableStream<Uint8Array>({ start, cancel }, { highWaterMark: BACKLOG });
    return { status: 200, headers: HEADERS, body };
  }

  private follow(): () => void {
    const unsubscribe = this.served.subscribe(() => send(this.streams, REFETCH, 1));
    const timer = setInterval(() => send(this.streams, KEEP_ALIVE, BACKLOG), KEEP_ALIVE_MS);
    const endAll = (): void => {
      for (const stream of this.streams) this.end(stream);
    };
    this.signal?.addEventListener("abort", endAll);
    return () => {
      unsubscribe();
      clearInterval(timer);
      this.signal?.removeEventListener("abort", endAll);
    };
  }

  private end(stream: Stream): void {
    if (this.forget(stream)) stream.close();
  }

  /** Returns whether the stream was still open. */
  private forget(stream: Stream): boolean {
    const wasOpen = this.streams.delete(stream);
    if (!this.streams.size) {
      this.stopFollowing?.();
      this.stopFollowing = undefined;
    }
    return wasOpen;
  }
}
