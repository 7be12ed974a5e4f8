import { jsonReply, type Reply } from "../exchange/call";

/** Why a request is refused, in the protocol's words. */
export interface Failure {
  readonly status: number;
  readonly errorCode?: "PARSE_ERROR" | "INVALID_CONTEXT" | "FLAG_NOT_FOUND" | "GENERAL";
  readonly errorDetails: string;
}

/** Clients take the failure of one flag for what it is only if it has that flag's `key`. */
export function refusal({ status, errorCode = "GENERAL", errorDetails }: Failure, key?: string): Reply {
  return jsonReply(status, JSON.stringify({ key, errorCode, errorDetails }));
}
