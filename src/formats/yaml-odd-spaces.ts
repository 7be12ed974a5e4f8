// To YAML, a no-break space is a letter. Where it stands for a plain one, a file often still parses, as other data.
import { EVENT_ID, type Event, SCALAR_STYLE, type ScalarEvent } from "js-yaml";
import type { Issue } from "../data/errors";
import type { Place } from "../data/located";
import { ODD_SPACE, warningAt } from "./format";

const ANYWHERE = new RegExp(ODD_SPACE);
const AT_AN_EDGE = new RegExp(`^${ODD_SPACE}|${ODD_SPACE}$`);
/** `- item` or `key: value`, were the space a plain one. */
const AS_ENTRY = new RegExp(`${ODD_SPACE}(?<=^(?:-|[\\w.-]+:).)`);
const AS_COMMENT = new RegExp(`${ODD_SPACE}# `);
/** A number, a name, a list and the like. In prose, an odd space may well be meant. */
const NOT_PROSE = /^["'[{]|^[!-~]*$/;

const IS_TEXT =
  "a no-break or invisible space, which YAML reads as text; delete it, type a plain space, or quote the text to keep it";

/** Where a text without quotes has an odd space that changes its meaning, or -1. */
function misleadingSpaceIn({ valueStart, valueEnd }: ScalarEvent, text: string): number {
  const typed = text.slice(valueStart, valueEnd);
  if (!ANYWHERE.test(typed)) return -1;
  const isKey = text[valueEnd] === ":";
  // No entry can start after `key: `, so `title: Note: …` needs its no-break space.
  const followsKey = text.startsWith(": ", valueStart - 2);
  const found = [
    followsKey ? -1 : typed.search(AS_ENTRY),
    isKey || NOT_PROSE.test(typed.split(ANYWHERE).join("")) ? typed.search(AT_AN_EDGE) : -1,
    typed.search(AS_COMMENT),
  ];
  return found.find((at) => at >= 0) ?? -1;
}

/** A warning for each key or value that an odd space has made something other than it looks. */
export function oddSpacesIn(events: readonly Event[], text: string, place: Place): Issue[] {
  if (!ANYWHERE.test(text)) return [];
  return events.flatMap((event) => {
    if (event.type !== EVENT_ID.SCALAR || event.style !== SCALAR_STYLE.PLAIN) return [];
    const at = misleadingSpaceIn(event, text);
    return at < 0 ? [] : warningAt(place, event.valueStart + at, IS_TEXT);
  });
}
