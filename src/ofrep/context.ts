// A request's body goes in, and the context that it holds comes out. No failure quotes the body.

import { isPlain } from "../data/values";
import { readJson } from "../exchange/body";
import type { Call } from "../exchange/call";
import type { Failure } from "./refusal";

export async function readContext(call: Call, limit: number): Promise<{ context: object } | Failure> {
  const body = await readJson(call, limit);
  if ("status" in body) {
    const { status, message } = body;
    return { status, errorCode: status === 400 ? "PARSE_ERROR" : "GENERAL", errorDetails: message };
  }
  const { json = {} } = body;
  // Go writes a context that was never filled as null.
  const context = isPlain(json) ? (json.context ?? {}) : undefined;
  if (isPlain(context)) return { context };
  return {
    status: 400,
    errorCode: "INVALID_CONTEXT",
    errorDetails: 'expected a body such as {"context": {"targetingKey": "u1"}}',
  };
}
