import type { Issue } from "../data/errors";
import { type Located, originOf } from "../data/located";
import { checkDepth } from "../formats/format";

/** Variables by name, as in `process.env`. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** Gives a variable's value, if it is set. */
export type Lookup = (name: string) => string | undefined;

/** `$${`, or `${` with `NAME}` or `NAME:-` if one of those follows, or `}`. */
const TOKEN = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(\}|:-))?|\}/g;
const MALFORMED = "expected ${NAME} or ${NAME:-fallback}; write $${ for the text itself";

/** A `${NAME:-` whose `}` is yet to come. */
interface OpenFallback {
  /** The finished text before it. */
  readonly before: string;
  readonly variable: string | undefined;
}

/** Fills in one text, from left to right. What a variable holds is never read again for `${…}`. */
class Filler {
  /** The text so far, since the innermost open fallback began. */
  private result = "";
  private readonly open: OpenFallback[] = [];

  constructor(
    private readonly node: Located,
    private readonly lookup: Lookup,
    private readonly issues: Issue[],
  ) {}

  fill(text: string): string {
    let done = 0;
    for (const match of text.matchAll(TOKEN)) {
      const [token, name, ending] = match;
      this.result += text.slice(done, match.index);
      done = match.index + token.length;
      if (token === "$${") this.result += "${";
      else if (token === "}") this.closeFallback();
      else if (!name) this.complain(MALFORMED);
      else if (ending === ":-") this.openFallback(name);
      else this.addVariable(name);
    }
    if (this.open.length) this.complain(MALFORMED);
    return this.result + text.slice(done);
  }

  private openFallback(name: string): void {
    this.open.push({ before: this.result, variable: this.lookup(name) });
    checkDepth(this.open.length, this.node.place, this.node.offset);
    this.result = "";
  }

  /** As in a shell, a fallback stands in for an empty variable too. A `}` that closes nothing is text. */
  private closeFallback(): void {
    const fallback = this.open.pop();
    if (fallback) this.result = fallback.before + (fallback.variable || this.result);
    else this.result += "}";
  }

  /** A variable must be set, unless it stands in a fallback that is not needed. */
  private addVariable(name: string): void {
    const value = this.lookup(name);
    if (value !== undefined) this.result += value;
    else if (!this.open.some(({ variable }) => variable)) {
      // What does not look like a variable's name may be a piece of a password.
      const shown = name === name.toUpperCase() ? name : "named here";
      this.complain(`the variable ${shown} is not set; set it, or write \${NAME:-fallback}`);
    }
  }

  private complain(message: string): void {
    this.issues.push({ code: "invalid", path: [], message, origin: originOf(this.node) });
  }
}

/** A copy with `${NAME}` and `${NAME:-fallback}` filled in. Keys stay as they are. */
export function interpolate(node: Located, lookup: Lookup, issues: Issue[]): Located {
  const inner = (child: Located): Located => interpolate(child, lookup, issues);
  if (node.kind === "list") return { ...node, value: node.value.map(inner) };
  if (node.kind === "map")
    return { ...node, value: new Map(Array.from(node.value, ([key, child]) => [key, inner(child)])) };
  if (typeof node.value !== "string" || node.literal || !node.value.includes("${")) return node;
  return { ...node, kind: "text", value: new Filler(node, lookup, issues).fill(node.value) };
}
