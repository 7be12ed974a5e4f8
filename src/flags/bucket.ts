// These formulas are a stored format: changing one moves real users between buckets.
// The hash is our own because the fast packages are wrong beyond ASCII, and the sound one encodes
// the salt anew for every key.

import { toUtf8 } from "../data/codecs";
import { textOf } from "./time";

const RANGE = 2 ** 32;

function scramble(block: number): number {
  const mixed = Math.imul(block, 0xcc9e2d51);
  return Math.imul((mixed << 15) | (mixed >>> 17), 0x1b873593);
}

/** murmur3 (x86, 32 bits) over UTF-8, a piece at a time. */
class Murmur {
  constructor(
    public hash: number,
    public block = 0,
    public length = 0,
  ) {}

  /** ASCII is its own UTF-8, so most keys are hashed without being encoded. Other text starts again as bytes. */
  add(text: string, encoded = false): this {
    let { hash, block, length } = this;
    for (let index = 0; index < text.length; index++) {
      const byte = text.charCodeAt(index);
      if (byte > 127 && !encoded) return this.add(utf8(text), true);
      // Four bytes make a block, the first in its lowest bits.
      block |= byte << ((length & 3) << 3);
      if (++length & 3) continue;
      hash ^= scramble(block);
      hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0xe6546b64) | 0;
      block = 0;
    }
    this.hash = hash;
    this.block = block;
    this.length = length;
    return this;
  }

  digest(): number {
    let hash = this.hash ^ scramble(this.block) ^ this.length;
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    return (hash ^ (hash >>> 16)) >>> 0;
  }
}

/** One character a byte. */
function utf8(text: string): string {
  return Array.from(toUtf8(text), (byte) => String.fromCharCode(byte)).join("");
}

/** The hash of `salt + key`, with the salt's part done once. */
export function hasher(salt: string, seed: number): (key: string) => number {
  const { hash, block, length } = new Murmur(seed).add(salt);
  return (key) => new Murmur(hash, block, length).add(key).digest();
}

/** Whether a key is among a percentage of all keys. Its seed is not a split's, so that the two are independent. */
export function rollout(salt: string): (key: string, percent: number) => boolean {
  const hash = hasher(salt, 1);
  return (key, percent) => hash(key) < (percent / 100) * RANGE;
}

/** The index of the first weight whose running sum exceeds `floor(hash * total / 2^32)`. */
export function pickWeight(weights: readonly number[]): (hash: number) => number {
  const total = BigInt(weights.reduce((sum, weight) => sum + weight, 0));
  let running = 0n;
  // Turned into limits on the hash, in integers: `hash * total` is too large for a float.
  const limits = weights.map((weight) => {
    running += BigInt(weight);
    return Number((running * BigInt(RANGE) + total - 1n) / total);
  });
  return (hash) => limits.findIndex((limit) => hash < limit);
}

/** What is hashed for an attribute. `42` and `"42"` are one key, and `""` is none. */
export function keyOf(value: unknown): string | undefined {
  if (typeof value === "string") return value || undefined;
  return typeof value === "bigint" || Number.isFinite(value) ? String(value) : textOf(value);
}
