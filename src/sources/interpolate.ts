import type { Issue } from "../data/errors";
import { type Located, originOf } from "../data/located";
import { checkDepth } from "../formats/format";

/** Variables by name, as in `process.env`. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** Gives a variable's value, if it is set. */
export type Lookup = (name: string) => string | undefined;

const TOKEN = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(\}|:-))?|\}/g;
const MALFORMED = "expected ${NAME} or ${NAME:-fallback}; write $${ for the text itself";

/** What a variable holds is never read again for `${…}`. */
function fill(node: Located, text: string, lookup: Lookup, issues: Issue[]): string {
  const complain = (message: string): void =>
    void issues.push({ code: "invalid", path: [], message, origin: originOf(node) });
  // For each open fallback: the text before it, and the value that makes it needless.
  const open: [before: string, value: string | undefined][] = [];
  let [result, done] = ["", 0];
  for (const { 0: token, 1: name, 2: ending, index } of text.matchAll(TOKEN)) {
    result += text.slice(done, index);
    done = index + token.length;
    const value = name && lookup(name);
    if (token === "$${") result += "${";
    else if (token === "}") {
      const closed = open.pop();
      result = closed ? closed[0] + (closed[1] || result) : `${result}}`;
    } else if (ending === ":-") {
      checkDepth(open.push([result, value]), node.place, node.offset);
      result = "";
    } else if (!name) complain(MALFORMED);
    else if (value !== undefined) result += value;
    else if (!open.some(([, outer]) => outer)) {
      // What does not look like a variable's name may be a piece of a password.
      const shown = name === name.toUpperCase() ? name : "named here";
      complain(`the variable ${shown} is not set; set it, or write \${NAME:-fallback}`);
    }
  }
  if (open.length) complain(MALFORMED);
  return result + text.slice(done);
}

/** A copy with `${NAME}` and `${NAME:-fallback}` filled in. Keys stay as they are. */
export function interpolate(node: Located, lookup: Lookup, issues: Issue[]): Located {
  const inner = (child: Located): Located => interpolate(child, lookup, issues);
  if (node.kind === "list") return { ...node, value: node.value.map(inner) };
  if (node.kind === "map")
    return { ...node, value: new Map(Array.from(node.value, ([key, child]) => [key, inner(child)])) };
  if (typeof node.value !== "string" || node.literal || !node.value.includes("${")) return node;
  return { ...node, kind: "text", value: fill(node, node.value, lookup, issues) };
}
