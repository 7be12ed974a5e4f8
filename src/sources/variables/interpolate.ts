import { type Issue, refuseFor } from "../../data/errors";
import { type Located, originAt } from "../../data/located";
import { fold } from "../../data/suggest";
import { whyTagIsRefused } from "../../formats/yaml-scalar";
import type { Layers, SourceContext } from "../../store/source";
import { BRACED } from "./filler";
import { Template, type Typed } from "./template";

/** Variables by name, as in `process.env`. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** Gives a variable's value, if it is set. */
export type Lookup = (name: string) => string | undefined;

/** How one file's references are filled in. */
export interface Interpolation extends Pick<Typed, "lookup" | "resolving" | "isTopKey"> {
  /** Without it, only tags are, and the texts that call one of the app's resolvers. */
  readonly isOn: boolean;
}

/** Tells the top keys of the schema, of the lower layers and of some more. Few texts ever ask. */
export function topKeysIn(context: SourceContext, more: Layers = []): Typed["isTopKey"] {
  let names: ReadonlySet<string> | undefined;
  return (name) => {
    names ??= new Set(context.fields(more).map(({ path: [top = ""] }) => fold(top)));
    return names.has(fold(name));
  };
}

/** Whether a text is to be filled in. */
export function hasReferences(
  text: string,
  { resolving, isOn }: Pick<Interpolation, "resolving" | "isOn">,
): boolean {
  if (isOn) return text.includes("${");
  return Array.from(text.matchAll(/\$\{(\w+):(?![-+?])/g)).some(([, name]) =>
    resolving.given(name as string),
  );
}

/** The last result for some parsed data, and the variables that it was made with. So a reload passes over a file that is the same. */
const results = new WeakMap<Located, { isOn: boolean; seen: Map<string, unknown>; filled: Located }>();

/** A copy with `${NAME}` and its like filled in, or made formulas. Keys stay as they are. Throws for what is malformed. */
export function interpolate(data: Located, how: Interpolation): Located {
  const { isOn, resolving } = how;
  const last = results.get(data);
  if (last?.isOn === isOn && [...last.seen].every(([name, value]) => how.lookup(name) === value))
    return last.filled;
  const [issues, seen, { calls }] = [[] as Issue[], new Map<string, unknown>(), resolving];
  const lookup: Typed["lookup"] = (name) => {
    const found = how.lookup(name);
    seen.set(name, found);
    return found;
  };
  const filled = filledIn(data, { ...how, lookup }, issues);
  refuseFor(issues);
  // Each load asks the resolvers again.
  if (resolving.calls === calls) results.set(data, { isOn, seen, filled });
  else results.delete(data);
  return filled;
}

function filledIn(node: Located, how: Interpolation, issues: Issue[]): Located {
  const inner = (child: Located): Located => filledIn(child, how, issues);
  if (node.kind === "list") return { ...node, value: node.value.map(inner) };
  if (node.kind === "map") {
    const value = new Map(Array.from(node.value, ([key, child]) => [key, inner(child)]));
    // What a map overrides counts only once an edit removes the override, so its issues fail no load.
    const shown = ([key, base]: [string, Located]): [string, Located] => [
      key,
      value.get(key)?.offset === base.offset ? base : filledIn(base, how, []),
    ];
    return { ...node, value, ...(node.merged && { merged: new Map(Array.from(node.merged, shown)) }) };
  }
  const { value: text, tag, reference } = node;
  if (typeof text !== "string" || reference) return node;
  if (tag && !how.resolving.given(tag.name) && !(how.isOn && tag.name === "file")) {
    issues.push({
      code: "syntax",
      path: [],
      message: whyTagIsRefused(),
      origin: originAt(node.place, tag.offset),
    });
    return node;
  }
  const syntax = hasReferences(text, how) ? BRACED : undefined;
  if (!syntax && !tag) return node;
  const filled = new Template({ ...how, node, text, syntax }).load();
  for (const { kind, issue } of filled.issues) if (kind === "malformed") issues.push(issue);
  return filled.node;
}
