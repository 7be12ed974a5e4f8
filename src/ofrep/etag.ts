// The tag is a hash of the answer itself. So it follows the context and the clock as the results do, is
// the same on every server, and does not move when a hidden flag does.

function mixed(state: number, unit: number, odd: number): number {
  const product = Math.imul(state ^ unit, odd);
  return product ^ (product >>> 15);
}

/**
 * 64 bits, since 32 would now and then keep a change from one user of a large site. It is our own because
 * `crypto.subtle` goes through another thread, and the buckets' hash would need two passes over UTF-8.
 */
export function etagOf(body: string): string {
  let first = body.length;
  let second = ~body.length;
  for (let index = 0; index < body.length; index++) {
    const unit = body.charCodeAt(index);
    first = mixed(first, unit, 0x9e3779b1);
    second = mixed(second, unit, 0x85ebca6b);
  }
  return `"${(first >>> 0).toString(16)}-${(second >>> 0).toString(16)}"`;
}

/** A proxy that compresses marks the tag as weak, with `W/`. */
export function listsEtag(ifNoneMatch: string | undefined, etag: string): boolean {
  return ifNoneMatch?.split(",").some((tag) => tag.trim().replace(/^W\//, "") === etag) ?? false;
}
