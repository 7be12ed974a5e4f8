// The two documents that the handler serves. Each is one file, and its policy allows just its own script and style.

import type { Reply } from "../exchange/call";
// The build makes it from src/console/.
import built from "./built.json";

const NOTHING_ALLOWED = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** For every reply. */
export const HEADERS = {
  "content-security-policy": NOTHING_ALLOWED,
  "x-frame-options": "DENY",
  "x-content-type-options": "nosniff",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  // The address may hold a token.
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

function documentReply(status: number, { html, script, style }: typeof built.console): Reply {
  const policy = [
    NOTHING_ALLOWED,
    `script-src '${script}'`,
    `style-src '${style}'`,
    "connect-src 'self'",
    "img-src data:",
    "require-trusted-types-for 'script'",
  ];
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": policy.join("; "),
  };
  return { status, headers, body: html };
}

export function consolePage(): Reply {
  return documentReply(200, built.console);
}

/** A link in a chat is another site's request too. This refuses it, and has the tab ask again by itself. */
export function onwardPage(): Reply {
  return documentReply(403, built.onward);
}
