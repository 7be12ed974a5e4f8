import { type Event, parseEvents, YAMLException } from "js-yaml";
import { MAX_NESTING } from "../tree/data";
import type { Place } from "../tree/located";
import { checkDepth, failSyntax } from "./format";

// Above our own limit, so that the builder words the refusal where it can.
const OPTIONS = { maxDepth: MAX_NESTING + 5 };
/** How much text may be parsed again for the sake of closing brackets. */
const PATIENCE = 2 ** 25;

function failWith(reason: string, place: Place, offset: number): never {
  if (reason.includes("maxDepth")) checkDepth(Infinity, place, offset);
  // The few reasons that quote the input are all about tags.
  return failSyntax(
    place,
    offset,
    /\btag\b|suffix/.test(reason) ? "a malformed tag (!…); quote the value if it is text" : reason,
  );
}

/**
 * People close a bracket in its key's column, as in JSON, which js-yaml refuses. So each such bracket
 * is indented for it, and the offsets are moved back afterwards.
 */
export function eventsOf(text: string, place: Place): Event[] {
  const added: number[] = [];
  const back = (offset: number): number => offset - (added.findLastIndex((at) => at < offset) + 1);
  const moved = ([key, value]: [string, unknown]): [string, unknown] => [
    key,
    /^start$|^(value|anchor|tag)/.test(key) ? back(value as number) : value,
  ];
  for (let mended = text; ; ) {
    try {
      const events = parseEvents(mended, OPTIONS);
      return added.length
        ? events.map((event) => Object.fromEntries(Object.entries(event).map(moved)) as unknown as Event)
        : events;
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      const at = error.mark?.position ?? 0;
      const closes = error.reason === "deficient indentation" && /[\]}]/.test(mended[at] ?? "");
      if (!closes || added.push(at) * text.length > PATIENCE)
        failWith(error.reason, place, Math.min(back(at), text.length));
      mended = `${mended.slice(0, at)} ${mended.slice(at)}`;
    }
  }
}
