// `$regex` runs on text that strangers supply, where `RegExp` can take exponential time. This follows all
// ways through a pattern at once, so it reads each character once. Our own, because `re2` is native, and
// `re2js` is larger than all of conftree.
import { type Pattern, parsePattern } from "./regex-syntax";

interface State {
  /** Without one, the state leads on at once. */
  readonly guard?: Extract<Pattern, { kind: "char" | "position" }>;
  readonly next: State[];
  /** The last step of a search that reached it. */
  seenAt: number;
}

const MOST_STATES = 5000;
/** The states that one search may visit. */
const MOST_WORK = 300_000;

class Builder {
  private size = 0;

  state(next: State[], guard?: State["guard"]): State {
    if (++this.size > MOST_STATES) throw new SyntaxError("it repeats too much");
    return { guard, next, seenAt: -1 };
  }

  /** The state from which a pattern leads to `end`. */
  before(end: State, pattern: Pattern): State {
    if (pattern.kind === "char" || pattern.kind === "position") return this.state([end], pattern);
    if (pattern.kind === "repeat") return this.repeat(end, pattern);
    if (pattern.kind === "choice") return this.state(pattern.parts.map((part) => this.before(end, part)));
    return pattern.parts.reduceRight((next, part) => this.before(next, part), end);
  }

  private repeat(end: State, { part, min, max }: Extract<Pattern, { kind: "repeat" }>): State {
    let start = this.state([end]);
    if (max === Infinity) start.next.push(this.before(start, part));
    else for (let count = min; count < max; count++) start = this.state([end, this.before(start, part)]);
    for (let count = 0; count < min; count++) start = this.before(start, part);
    return start;
  }
}

/** Whether a pattern is found in a text. It throws for a text that would cost too much, and so no rule fits. */
export function compileRegex(source: string, ignoreCase: boolean): (text: string) => boolean {
  const builder = new Builder();
  const goal = builder.state([]);
  const search = new Search(builder.before(goal, parsePattern(source, ignoreCase)), goal);
  return (text) => search.finds(text);
}

class Search {
  private step = 0;
  private work = 0;

  constructor(
    private readonly start: State,
    private readonly goal: State,
  ) {}

  finds(text: string): boolean {
    this.work = 0;
    let [states, before]: [State[], string] = [[], ""];
    for (const char of text) {
      states = this.advance(states, before, char);
      if (this.goal.seenAt === this.step) return true;
      before = char;
    }
    this.advance(states, before, "");
    return this.goal.seenAt === this.step;
  }

  /** The states after a character. A match may also begin just before it. */
  private advance(open: State[], before: string, char: string): State[] {
    const after: State[] = [];
    this.step++;
    for (let state: State | undefined = this.start; state; state = open.pop()) {
      if (state.seenAt === this.step) continue;
      if (++this.work > MOST_WORK) throw new RangeError("the text is too long for the pattern");
      state.seenAt = this.step;
      const { guard, next } = state;
      if (guard?.kind === "char" ? guard.test(char) : (guard?.test(before, char) ?? true))
        (guard?.kind === "char" ? after : open).push(...next);
    }
    return after;
  }
}
