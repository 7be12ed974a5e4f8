// A request's body goes in, and its JSON comes out. No failure quotes the body.

import { joinedBytes } from "../data/bytes";
import type { Call } from "./call";

/** `json` is `undefined` for an empty body. */
export type Body = { readonly json: unknown } | { readonly status: 400 | 413; readonly message: string };

const utf8 = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true });

function parsed(bytes: Uint8Array): Body {
  try {
    return { json: bytes.length ? JSON.parse(utf8.decode(bytes)) : undefined };
  } catch {
    return { status: 400, message: "the body is not JSON in UTF-8" };
  }
}

function tooLarge(limit: number): Body {
  return { status: 413, message: `the body may have at most ${limit} bytes` };
}

/** Stops reading at the first piece that passes the limit. */
export async function readJson(call: Call, limit: number): Promise<Body> {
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
    return { status: 400, message: "the body could not be read to its end" };
  }
  return size > limit ? tooLarge(limit) : parsed(joinedBytes(pieces, size));
}
