import { createHash } from "node:crypto";

/** 16 hex digits for a text. They are part of the stored format. */
export function digestOf(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}
