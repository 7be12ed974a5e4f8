// A request's body goes in, and the context that it holds comes out. No failure quotes the body.

import { joinedBytes } from "../data/bytes";
import { isPlain } from "../data/values";
import type { Call, Failure } from "./exchange";

const utf8 = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true });

function contextIn(bytes: Uint8Array): { context: object } | Failure {
  let body: unknown;
  try {
    body = bytes.length ? JSON.parse(utf8.decode(bytes)) : {};
  } catch {
    return { status: 400, errorCode: "PARSE_ERROR", errorDetails: "the body is not JSON in UTF-8" };
  }
  // Go writes a context that was never filled as null.
  const context = isPlain(body) ? (body.context ?? {}) : undefined;
  if (isPlain(context)) return { context };
  return {
    status: 400,
    errorCode: "INVALID_CONTEXT",
    errorDetails: 'expected a body such as {"context": {"targetingKey": "u1"}}',
  };
}

function tooLarge(limit: number): Failure {
  return { status: 413, errorDetails: `the body may have at most ${limit} bytes` };
}

/** Stops reading at the first piece that passes the limit. */
export async function readContext(call: Call, limit: number): Promise<{ context: object } | Failure> {
  if (Number(call.header("content-length")) > limit) return tooLarge(limit);
  const pieces: Uint8Array[] = [];
  let size = 0;
  try {
    await call.read((piece) => {
      pieces.push(piece);
      size += piece.length;
      return size <= limit;
    });
  } catch {
    return { status: 400, errorCode: "PARSE_ERROR", errorDetails: "the body could not be read to its end" };
  }
  return size > limit ? tooLarge(limit) : contextIn(joinedBytes(pieces, size));
}
