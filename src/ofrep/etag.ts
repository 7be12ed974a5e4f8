// The tag is a hash of the answer itself. So it follows the context and the clock as the results do, is
// the same on every server, and does not move when a hidden flag does.

import { hasher } from "../flags/bucket";

/** Two seeds, since 32 bits would now and then keep a change from one user of a large site. */
const SEEDS = [1, 2];

export function etagOf(body: string): string {
  return `"${SEEDS.map((seed) => hasher("", seed)(body).toString(36)).join("-")}"`;
}

/** A proxy that compresses marks the tag as weak, with `W/`. */
export function listsEtag(ifNoneMatch: string | undefined, etag: string): boolean {
  return ifNoneMatch?.split(",").some((tag) => tag.trim().replace(/^W\//, "") === etag) ?? false;
}
