import { failAt, type Place } from "../data/located";
import { quote } from "../data/path";

/** A text, and how to write it back as it was. */
export interface Decoded {
  readonly text: string;
  readonly encoding: string;
  readonly bom: boolean;
}

/** What the first bytes say. Without a mark, UTF-16 still shows in the zero half of its first character. */
function detect([a, b, c]: Uint8Array): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if ((a === 0xff && b === 0xfe) || (a && b === 0)) return "utf-16le";
  return (a === 0xfe && b === 0xff) || (a === 0 && b) ? "utf-16be" : undefined;
}

/** `undefined` if the bytes are not valid. With `partial`, they may stop inside a character. */
function strictly(bytes: Uint8Array, encoding: string, partial = false): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  try {
    if (encoding === "utf-8" && !partial) return decoder.decode(bytes);
    // Streamed, because Node's other path reads windows-1252 as Latin-1 and loses the euro sign.
    return decoder.decode(bytes, { stream: true }) + (partial ? "" : decoder.decode());
  } catch {
    return undefined;
  }
}

export function decode(bytes: Uint8Array, place: Place, label = "utf-8"): Decoded {
  let encoding: string;
  try {
    encoding = detect(bytes) ?? new TextDecoder(label).encoding;
  } catch {
    return failAt(place, undefined, `unknown encoding ${quote(label)}`, "usage");
  }
  const whole = strictly(bytes, encoding);
  if (whole === undefined) {
    let valid = 0;
    for (let step = 2 ** 25; step; step >>= 1) {
      if (
        valid + step <= bytes.length &&
        strictly(bytes.subarray(0, valid + step), encoding, true) !== undefined
      )
        valid += step;
    }
    const text = strictly(bytes.subarray(0, valid), encoding, true) as string;
    const fix = 'save the file as UTF-8, or give the `encoding` option, such as "windows-1252"';
    failAt({ ...place, text }, text.length, `bytes that are not valid ${encoding.toUpperCase()}; ${fix}`);
  }
  const bom = whole.startsWith("\ufeff");
  const text = bom ? whole.slice(1) : whole;
  if (text.includes("\0")) {
    failAt(
      { ...place, text },
      text.indexOf("\0"),
      "a zero byte: the file is binary, damaged or UTF-32; save it as UTF-8",
    );
  }
  return { text, encoding, bom };
}

export function encode({ text, encoding, bom }: Decoded, place: Place): Uint8Array {
  const whole = bom ? `\ufeff${text}` : text;
  let bytes: Uint8Array;
  if (encoding === "utf-8") bytes = new TextEncoder().encode(whole);
  else if (encoding.startsWith("utf-16")) {
    bytes = new Uint8Array(whole.length * 2);
    const view = new DataView(bytes.buffer);
    for (let at = 0; at < whole.length; at++)
      view.setUint16(at * 2, whole.charCodeAt(at), encoding === "utf-16le");
  } else {
    const table = new Map(
      Array.from({ length: 256 }, (_, byte) => [strictly(Uint8Array.of(byte), encoding), byte]),
    );
    bytes = Uint8Array.from(whole, (char) => table.get(char) ?? 0);
  }
  if (strictly(bytes, encoding) !== whole) {
    failAt(
      place,
      undefined,
      `the text cannot be written as ${encoding}; save the file as UTF-8`,
      "unstorable",
    );
  }
  return bytes;
}
