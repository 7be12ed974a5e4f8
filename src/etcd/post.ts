// One HTTP request to etcd's v3 JSON gateway. The `etcd3` client ignores compaction and is no longer
// kept up, and `fetch` takes neither a private CA nor a client certificate.

import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { Failure } from "../remote/failure";
import { etcdFailure, foreignFailure } from "./failure";

export interface Post {
  readonly url: string;
  readonly body: object;
  readonly agent: http.Agent | undefined;
  readonly token: string | undefined;
  readonly signal: AbortSignal | undefined;
  /** For how many milliseconds no byte may move. The whole may take any time. */
  readonly silence: number;
  /** A watch, which may say nothing for good after its first message. */
  readonly endless: boolean;
}

/** In bytes a millisecond. The system's buffers hide how far a request has got, so it is given the time that this takes. */
const SLOWEST_UPLOAD = 32;

async function* linesOf(response: IncomingMessage): AsyncGenerator<string> {
  let rest = "";
  for await (const chunk of response.setEncoding("utf8") as AsyncIterable<string>) {
    const lines = chunk.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    yield* lines.filter(Boolean);
  }
  if (rest) yield rest;
}

function parse(line: string): { header?: unknown; result?: { header?: unknown }; error?: unknown } {
  try {
    return Object(JSON.parse(line));
  } catch {
    return {};
  }
}

/** Each line of a reply is one JSON message, and every message of etcd's has a header. */
function messageIn(line: string, status: number): unknown {
  const reply = parse(line);
  const message = reply.result ?? reply;
  if (status === 200 && message.header) return message;
  throw etcdFailure(reply) ?? foreignFailure(status, line);
}

/** The messages of the reply, of which there is at least one. */
export async function* post({
  url,
  body,
  agent,
  token,
  signal,
  silence,
  endless,
}: Post): AsyncGenerator<unknown> {
  // With this header, a member that has lost its leader ends the request instead of serving old data.
  const headers = { "Grpc-Metadata-hasleader": "true", ...(token && { Authorization: token }) };
  const client = url.startsWith("https:") ? https : http;
  const text = JSON.stringify(body);
  const timeout = silence + Math.floor(text.length / SLOWEST_UPLOAD);
  const request = client.request(url, { method: "POST", agent, headers, signal, timeout });
  let response: IncomingMessage | undefined;
  request.on("timeout", () => (response ?? request).destroy(new Failure("no answer in time")));
  try {
    response = await new Promise<IncomingMessage>((resolve, reject) =>
      request.on("response", resolve).on("error", reject).end(text),
    );
    response.socket?.setTimeout(silence);
    const status = response.statusCode ?? 0;
    let answered = false;
    for await (const line of linesOf(response)) {
      if (endless && !answered) response.socket?.setTimeout(0);
      answered = true;
      yield messageIn(line, status);
    }
    if (!answered) throw foreignFailure(status, "");
  } finally {
    if (!response?.readableEnded) request.destroy();
  }
}
