// Whether another site's page has made a request. Browsers say so in headers that no page can set, so there is no token.

import type { Call } from "../exchange/call";

/** A sibling subdomain, or another port, counts as another site. `host` is that of the request's address. */
export function isFromAnotherSite(call: Call, host: string): boolean {
  const site = call.header("sec-fetch-site");
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  // Over plain HTTP, browsers send only this. Behind a proxy, the address may be another than theirs.
  const origin = call.header("origin");
  if (origin === undefined) return false;
  const ours = [host, call.header("host"), call.header("x-forwarded-host")?.split(",")[0]?.trim()];
  return !URL.canParse(origin) || !ours.includes(new URL(origin).host);
}

/** Whether it is a whole tab that follows a link. */
export function isNavigation(call: Call): boolean {
  return call.method === "GET" && call.header("sec-fetch-dest") === "document";
}
