import { type Event, parseEvents, YAMLException } from "js-yaml";
import { MAX_NESTING } from "../tree/data";
import type { Place } from "../tree/located";
import { checkDepth, failSyntax } from "./format";

// Above our own limit, so that the builder words the refusal where it can.
const OPTIONS = { maxDepth: MAX_NESTING + 5 };
const CLOSING_LINE = /^ *[\]}][\]}, \t]*(#.*)?$/gm;

/**
 * People close a bracket in its key's column, as in JSON, which js-yaml refuses. So such lines are
 * indented for it, and its offsets are moved back. Values are still read from the real text.
 */
function withClosersIndented(text: string): [text: string, back: (offset: number) => number] {
  const added = Array.from(text.matchAll(CLOSING_LINE), ({ index }, count) => index + count);
  const back = (offset: number): number => {
    let count = 0;
    for (let step = 2 ** 25; step; step >>= 1)
      if ((added[count + step - 1] ?? Infinity) < offset) count += step;
    return offset - count;
  };
  return [text.replace(CLOSING_LINE, " $&"), back];
}

function attempt(text: string): Event[] | YAMLException {
  try {
    return parseEvents(text, OPTIONS);
  } catch (error) {
    if (error instanceof YAMLException) return error;
    throw error;
  }
}

export function eventsOf(text: string, place: Place): Event[] {
  const first = attempt(text);
  if (Array.isArray(first)) return first;
  const [mended, back] = withClosersIndented(text);
  const result = first.reason === "deficient indentation" ? attempt(mended) : first;
  if (Array.isArray(result)) {
    const moved = ([key, value]: [string, unknown]): [string, unknown] => [
      key,
      /^start$|^(value|anchor|tag)/.test(key) ? back(value as number) : value,
    ];
    return result.map((event) => Object.fromEntries(Object.entries(event).map(moved)) as unknown as Event);
  }
  const { reason, mark: { position = 0 } = {} } = result;
  const offset = Math.min(result === first ? position : back(position), text.length);
  if (reason.includes("maxDepth")) checkDepth(Infinity, place, offset);
  // The few reasons that quote the input are all about tags.
  return failSyntax(
    place,
    offset,
    /\btag\b|suffix/.test(reason) ? "a malformed tag (!…); quote the value if it is text" : reason,
  );
}
