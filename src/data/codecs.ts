// Jest's jsdom environment hides the global `TextDecoder` and `TextEncoder`. Node's own are asked for
// without an import, which a bundler for browsers would follow.

type Codecs = Pick<typeof globalThis, "TextDecoder" | "TextEncoder">;

function codec<Name extends keyof Codecs>(name: Name): Codecs[Name] {
  // Node declares the same two classes with types of its own.
  return globalThis[name] ?? (globalThis.process.getBuiltinModule("util") as unknown as Codecs)[name];
}

/** A `TextDecoder`. Throws if the encoding is unknown. */
export function decoderFor(encoding: string, options?: TextDecoderOptions): TextDecoder {
  return new (codec("TextDecoder"))(encoding, options);
}

/** A text's bytes in UTF-8. */
export function toUtf8(text: string): Uint8Array<ArrayBuffer> {
  return new (codec("TextEncoder"))().encode(text);
}
