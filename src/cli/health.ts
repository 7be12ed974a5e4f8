// `/health` of `conftree serve`. It answers 200 for as long as flags are served, since stale ones are better than none.

import type { Issue } from "../data/errors";
import { type Call, jsonReply, type Reply, withHeaders } from "../exchange/call";
import { refusal } from "../ofrep/refusal";
import { Tokens } from "../ofrep/tokens";
import type { Store } from "../store/store";
import type { Serving } from "./serve-options";

export const HEALTH = "/health";

/** A probe needs no token. But an issue may quote a value, so without one it learns only whether the flags are stale. */
export function healthOf(
  config: Store,
  { service }: Serving,
  isShown: (issue: Issue) => boolean,
): (call: Call) => Reply {
  const tokens = service.token === undefined ? undefined : new Tokens(service.token);
  return (call) => {
    if (call.method !== "GET" && call.method !== "HEAD")
      return withHeaders(refusal({ status: 405, errorDetails: "expected GET" }), { allow: "GET, HEAD" });
    const { stale, sources, refused } = config.status();
    const isStranger = tokens !== undefined && tokens.borneBy(call) === undefined;
    return jsonReply(
      200,
      JSON.stringify(isStranger ? { stale } : { stale, sources, refused: refused.filter(isShown) }),
    );
  };
}
