// A regular expression's text goes in, and its structure comes out. What one character matches is left to
// the engine's own `RegExp`, which cannot be slow on a single character.

export type Pattern =
  | { readonly kind: "char"; test(char: string): boolean }
  | { readonly kind: "position"; test(before: string, after: string): boolean }
  | { readonly kind: "sequence" | "choice"; readonly parts: readonly Pattern[] }
  | { readonly kind: "repeat"; readonly part: Pattern; readonly min: number; readonly max: number };

const ONE_CHAR =
  /\[(?:\\.|[^\\\]])*\]|\\(?:[pPu]\{[^}]*\}|(?:u[dD][89abAB]\w\w\\)?u[\da-fA-F]{4}|x[\da-fA-F]{2}|c[a-zA-Z]|.)|[^*+?[\\]/suy;
const COUNT = /([*+?])\??|\{(\d+)(,(\d*))?\}\??/y;
const LONGEST = 1000;

const isWord = (char: string): boolean => /\w/.test(char);
const POSITIONS: Readonly<Record<string, (before: string, after: string) => boolean>> = {
  "^": (before) => before === "",
  $: (_, after) => after === "",
  "\\b": (before, after) => isWord(before) !== isWord(after),
  "\\B": (before, after) => isWord(before) === isWord(after),
};

/** Throws a `SyntaxError` that says what is wrong. */
export function parsePattern(source: string, ignoreCase: boolean): Pattern {
  if (source.length > LONGEST) throw new SyntaxError(`it is longer than ${LONGEST} characters`);
  if (/^\/\^.*\/[a-z]*$|^\/.*\$\/[a-z]*$/s.test(source))
    throw new SyntaxError("leave out the slashes around it");
  if (/\[:[a-z]+:\]/.test(source))
    throw new SyntaxError("it has no named classes; write one such as [a-z] or \\p{L}");
  return new Parser(source, ignoreCase ? "i" : "").whole();
}

class Parser {
  private at = 0;

  constructor(
    private readonly source: string,
    private readonly flags: string,
  ) {}

  whole(): Pattern {
    const pattern = this.choice();
    return this.at < this.source.length ? this.fail('a ")" has no "("') : pattern;
  }

  private choice(): Pattern {
    const parts = [this.sequence()];
    while (this.take(/\|/y)) parts.push(this.sequence());
    return { kind: "choice", parts };
  }

  private sequence(): Pattern {
    const parts: Pattern[] = [];
    while (!this.take(/(?=[|)]|$)/y)) parts.push(this.repeated(this.atom()));
    return { kind: "sequence", parts };
  }

  private repeated(part: Pattern): Pattern {
    const [found, sign, least, comma, most] = this.take(COUNT) ?? [];
    if (!found) return part;
    if (sign) return { kind: "repeat", part, min: sign === "+" ? 1 : 0, max: sign === "?" ? 1 : Infinity };
    const [min, max] = [Number(least), Number(comma ? most || Infinity : least)];
    return max < min ? this.fail("a count's numbers are out of order") : { kind: "repeat", part, min, max };
  }

  private atom(): Pattern {
    if (this.take(/\(\?<?[=!]|\\[1-9k]/y))
      this.fail("it cannot look around or refer back, since that has no bounded cost");
    if (this.take(/\(\?i\)/y)) this.fail("write $ignoreCase: true in place of (?i)");
    if (this.take(/\((\?:|\?P?<\w+>)?/y)) {
      const inner = this.choice();
      return this.take(/\)/y) ? inner : this.fail('a "(" is not closed');
    }
    const [text] = this.take(ONE_CHAR) ?? this.fail("a class is not closed, or there is nothing to repeat");
    const position = POSITIONS[text];
    return position ? { kind: "position", test: position } : this.char(text);
  }

  private char(text: string): Pattern {
    // Unicode mode refuses needless escapes, such as `\@`, which people often write.
    const strict = text.replace(
      /\\([^\p{L}\d])|^[{}\]]$/gu,
      (all, char = all) => `\\u{${char.codePointAt(0).toString(16)}}`,
    );
    // It also refuses a dash beside a class, as in `[\w-.]`.
    const dashed = text.startsWith("[") ? strict.replace(/(?<=\\[wdsWDS])-|-(?=\\[wdsWDS])/g, "\\-") : strict;
    try {
      const native = new RegExp(`^${dashed}$`, `${this.flags}u`);
      return { kind: "char", test: (char) => native.test(char) };
    } catch {
      return this.fail(`${text} is no character or class`);
    }
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.source) ?? undefined;
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  private fail(reason: string): never {
    throw new SyntaxError(reason);
  }
}
