import { decoderFor, toUtf8 } from "../data/codecs";
import { failAt, type Place } from "../data/located";
import { quote } from "../data/path";

/** The largest file that is read. */
export const MAX_BYTES = 32 * 2 ** 20;

export function failTooLarge(place: Place): never {
  return failAt(place, undefined, `is larger than ${MAX_BYTES / 2 ** 20} MB`, "limit");
}

/** A text, and how to write it back as it was. */
export interface Decoded {
  readonly text: string;
  readonly encoding: string;
  readonly bom: boolean;
}

/** What the first bytes say. Without a mark, UTF-16 still shows in the zero half of its first character. */
function detect([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  if (first && second === 0) return "utf-16le";
  if (first === 0 && second) return "utf-16be";
  return undefined;
}

/** `undefined` if the bytes are not valid. With `partial`, they may stop inside a character. */
function strictly(bytes: Uint8Array, encoding: string, partial = false): string | undefined {
  const decoder = decoderFor(encoding, { fatal: true, ignoreBOM: true });
  try {
    if (encoding === "utf-8" && !partial) return decoder.decode(bytes);
    // Streamed, because Node's other path reads windows-1252 as Latin-1 and loses the euro sign.
    return decoder.decode(bytes, { stream: true }) + (partial ? "" : decoder.decode());
  } catch {
    return undefined;
  }
}

/** The first bytes outrank the encoding that is asked for. */
function encodingOf(bytes: Uint8Array, label: string, place: Place): string {
  try {
    return detect(bytes) ?? decoderFor(label).encoding;
  } catch {
    return failAt(place, undefined, `unknown encoding ${quote(label)}`, "usage");
  }
}

/** The text before the first invalid byte. A decoder does not say where that is, so it is found by halving. */
function validStart(bytes: Uint8Array, encoding: string): string {
  const textUpTo = (length: number): string | undefined =>
    strictly(bytes.subarray(0, length), encoding, true);
  let valid = 0;
  for (let step = 2 ** 25; step; step >>= 1) {
    if (valid + step <= bytes.length && textUpTo(valid + step) !== undefined) valid += step;
  }
  return textUpTo(valid) as string;
}

/** A file's text. Bytes that are not text in its encoding are an error, with their line and column. */
export function decode(bytes: Uint8Array, place: Place, label = "utf-8"): Decoded {
  const encoding = encodingOf(bytes, label, place);
  const whole = strictly(bytes, encoding);
  if (whole === undefined) {
    const text = validStart(bytes, encoding);
    const fix = 'save the file as UTF-8, or give the `encoding` option, such as "windows-1252"';
    failAt({ ...place, text }, text.length, `bytes that are not valid ${encoding.toUpperCase()}; ${fix}`);
  }
  const bom = whole.startsWith("\ufeff");
  const text = bom ? whole.slice(1) : whole;
  if (text.includes("\0")) {
    const message = "a zero byte: the file is binary, damaged or UTF-32; save it as UTF-8";
    failAt({ ...place, text }, text.indexOf("\0"), message);
  }
  return { text, encoding, bom };
}

function toUtf16(text: string, littleEndian: boolean): Uint8Array {
  const bytes = new Uint8Array(text.length * 2);
  const view = new DataView(bytes.buffer);
  for (let at = 0; at < text.length; at++) view.setUint16(at * 2, text.charCodeAt(at), littleEndian);
  return bytes;
}

/** `TextEncoder` knows only UTF-8, so the decoder's table is turned round. What it lacks becomes a zero byte. */
function toSingleBytes(text: string, encoding: string): Uint8Array {
  const byteOf = new Map(
    Array.from({ length: 256 }, (_, byte) => [strictly(Uint8Array.of(byte), encoding), byte]),
  );
  return Uint8Array.from(text, (char) => byteOf.get(char) ?? 0);
}

function toBytes(text: string, encoding: string): Uint8Array {
  if (encoding === "utf-8") return toUtf8(text);
  if (encoding.startsWith("utf-16")) return toUtf16(text, encoding === "utf-16le");
  return toSingleBytes(text, encoding);
}

/** The reverse of `decode`. It refuses a text that would not read back as it is. */
export function encode({ text, encoding, bom }: Decoded, place: Place): Uint8Array {
  const whole = bom ? `\ufeff${text}` : text;
  const bytes = toBytes(whole, encoding);
  const readsBack = encoding === "utf-8" ? !/\p{Cs}/u.test(whole) : strictly(bytes, encoding) === whole;
  if (!readsBack) {
    const message = `the text cannot be written as ${encoding}; save the file as UTF-8`;
    failAt(place, undefined, message, "unstorable");
  }
  return bytes;
}
