import { type Event, parseEvents, YAMLException } from "js-yaml";
import { failAt, type Place } from "../data/located";
import { MAX_NESTING } from "../data/values";
import { checkDepth, failSyntax } from "./format";
import { respace } from "./yaml-spacing";

// Above our own limit, so that the builder words the refusal where it can.
const OPTIONS = { maxDepth: MAX_NESTING + 5 };
const TOO_FAR_LEFT = "deficient indentation";

function causeOf(reason: string): string {
  // The few reasons that quote the input are all about tags.
  if (/\btag\b|suffix/.test(reason)) return "a malformed tag (!…); quote the value if it is text";
  if (reason !== TOO_FAR_LEFT) return reason;
  return `${reason}; close the bracket or quote above, or indent this line further with spaces`;
}

function failWith({ reason, mark }: YAMLException, text: string, place: Place): never {
  const offset = Math.min(mark?.position ?? 0, text.length);
  if (reason.startsWith("nesting exceeded")) checkDepth(Infinity, place, offset);
  return failSyntax(place, offset, causeOf(reason));
}

function tryParse(text: string, place: Place): Event[] | YAMLException {
  try {
    return parseEvents(text, OPTIONS);
  } catch (error) {
    if (error instanceof YAMLException) return error;
    // js-yaml's patterns for tags run out of stack on megabytes.
    if (error instanceof RangeError)
      failAt(place, undefined, "too long or too deep for the YAML parser", "limit");
    throw error;
  }
}

/** js-yaml's events, with offsets into `text`. It is parsed at most twice. */
export function eventsOf(text: string, place: Place): Event[] {
  const strict = tryParse(text, place);
  if (Array.isArray(strict)) return strict;
  if (strict.reason !== TOO_FAR_LEFT) failWith(strict, text, place);
  const events = tryParse(respace(text, place), place);
  if (!Array.isArray(events)) failWith(events, text, place);
  // Values are read from the original, where a text that was parsed as one line may have several to fold.
  for (const event of events) if ("fast" in event) event.fast = false;
  return events;
}
