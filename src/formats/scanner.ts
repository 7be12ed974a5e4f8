import type { Place } from "../data/located";
import { failSyntax } from "./format";

/** A position in a text, moved by sticky patterns. Our own parsers are written on it. */
export class Scanner {
  at = 0;

  constructor(
    readonly text: string,
    readonly place: Place,
  ) {}

  get done(): boolean {
    return this.at >= this.text.length;
  }

  /** Moves past a match and returns it. */
  take(token: RegExp | string): string | undefined {
    const start = this.at;
    if (typeof token === "string") {
      if (!this.text.startsWith(token, start)) return undefined;
      this.at += token.length;
      return token;
    }
    token.lastIndex = start;
    if (!token.test(this.text)) return undefined;
    this.at = token.lastIndex;
    return this.text.slice(start, this.at);
  }

  /** Moves past white space, blank lines and comments. */
  skip(comment: RegExp): void {
    do this.take(/\s+/y);
    while (this.take(comment));
  }

  fail(message: string, offset = this.at): never {
    return failSyntax(this.place, offset, message);
  }
}

/** Takes the rest of the line, and returns it without its comment. A comment follows white space. */
export function bareValue(scanner: Scanner, comment: RegExp): string {
  // With the character before the value, since that may be the white space before a comment.
  const line = scanner.text[scanner.at - 1] + (scanner.take(/[^\r\n]*/y) as string);
  const end = line.search(comment);
  return line.slice(1, end < 0 ? undefined : end).trim();
}
