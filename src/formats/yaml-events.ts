import { type Event, parseEvents, YAMLException } from "js-yaml";
import { failAt, type Place } from "../data/located";
import { MAX_NESTING } from "../data/values";
import { failWith, TOO_FAR_LEFT } from "./yaml-errors";
import { respace } from "./yaml-spacing";

// Above our own limit, so that the builder words the refusal where it can.
const OPTIONS = { maxDepth: MAX_NESTING + 5 };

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

/** It is parsed at most twice. */
function parseLeniently(text: string, place: Place): Event[] | YAMLException {
  const strict = tryParse(text, place);
  if (Array.isArray(strict) || strict.reason !== TOO_FAR_LEFT) return strict;
  const events = tryParse(respace(text, place), place);
  if (!Array.isArray(events)) return events;
  // Values are read from the original, where a text that was parsed as one line may have several to fold.
  for (const event of events) if ("fast" in event) event.fast = false;
  return events;
}

/** js-yaml's events, with offsets into `text`. */
export function eventsOf(text: string, place: Place): Event[] {
  const events = parseLeniently(text, place);
  if (Array.isArray(events)) return events;
  return failWith(events, text, place, (mended) => {
    const retried = parseLeniently(mended, place);
    return Array.isArray(retried) ? undefined : retried;
  });
}
