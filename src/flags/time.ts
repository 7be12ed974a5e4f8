// Times in conditions. A context's times come from any language's library, so more spellings are read here than
// in a config file, and one without a zone is told apart and not refused.

import { toWrittenDate } from "../data/text";

/** A day stands for its start. A `local` time has no zone. */
export interface Time {
  readonly kind: "instant" | "day" | "local";
  /** In milliseconds since 1970, taking UTC where no zone is given. */
  readonly at: number;
}

const DAY = /(\d{4}|[+-]\d{6})-?(0[1-9]|1[0-2])-?(0[1-9]|[12]\d|3[01])/.source;
const CLOCK = /([01]\d|2[0-3]):?([0-5]\d)(?::?([0-5]\d|60)(?:[.,](\d{1,3})\d*)?)?/.source;
/** Go prints the zone's name after its offset, as in `+0200 EET`, and may add its monotonic clock. */
const ZONE = /(Z|UTC|GMT)|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?(?: [\w+-]{3,5})?(?: m=[+-][\d.]+)?/.source;
/** RFC 9557's `[Europe/Athens]` adds nothing to an offset. */
const SUFFIXES = /(?:\[[^\]]+\])*/.source;
const ISO = new RegExp(`^${DAY}(?:[T ]${CLOCK}(?: ?(?:${ZONE}))?${SUFFIXES})?$`, "i");
/** As HTTP and mail write a time, and `String(date)`. */
const WITH_WEEKDAY = /^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? ([^(]{11,40}?)(?: \([^)]*\))?$/i;

const MINUTE = 60_000;
/** How far any zone is from UTC. */
const WIDEST_OFFSET = 14 * 60 * MINUTE;
/** The calendar repeats every 400 years. */
const FOUR_CENTURIES = 146_097 * 24 * 60 * MINUTE;

/** `undefined` for a day that its month does not have. */
function startOfDay(year: number, month: number, day: number): number | undefined {
  // `Date.UTC` takes a year below 100 for one in the 1900s, and Go's zero time is in the year 1.
  if (year >= 0 && year < 100) {
    const later = startOfDay(year + 400, month, day);
    return later && later - FOUR_CENTURIES;
  }
  const start = Date.UTC(year, month - 1, day);
  return Number.isNaN(start) || (day > 28 && start >= Date.UTC(year, month)) ? undefined : start;
}

function fromIso(text: string): Time | undefined {
  const match = ISO.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second = 0, fraction = "", utc, sign, hours = 0, minutes = 0] =
    match;
  const start = startOfDay(Number(year), Number(month), Number(day));
  if (start === undefined) return undefined;
  // Eight digits alone are more often a number than a day.
  if (hour === undefined) return text[4] === "-" && text[7] === "-" ? { kind: "day", at: start } : undefined;
  const offset = (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  const clock = (Number(hour) * 60 + Number(minute) - offset) * MINUTE + Number(second) * 1000;
  return { kind: utc || sign ? "instant" : "local", at: start + clock + Number(fraction.padEnd(3, "0")) };
}

function fromWords(text: string): Time | undefined {
  const written = WITH_WEEKDAY.exec(text)?.[1] ?? text;
  const date = /\d{4}/.test(written) && toWrittenDate(written.toUpperCase().replace(/GMT(?=[+-])/, ""));
  return date ? { kind: written.includes(":") ? "instant" : "day", at: date.getTime() } : undefined;
}

/** What an object such as Temporal's or Day.js's becomes on its way to a server. */
function jsonOf(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return undefined;
  return "toJSON" in value && typeof value.toJSON === "function" ? value.toJSON() : undefined;
}

/** The time that a `Date`, a text or an object's JSON names, if it names one. */
export function timeOf(value: unknown): Time | undefined {
  if (value instanceof Date) {
    const at = value.getTime();
    return Number.isNaN(at) ? undefined : { kind: "instant", at };
  }
  const text = typeof value === "string" ? value : jsonOf(value);
  return typeof text === "string" ? (fromIso(text) ?? fromWords(text)) : undefined;
}

/** Text as it is, and a time as its JSON, so that a `Date` gets the same answer here as over OFREP. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === "string") return value;
  return timeOf(value) && String(jsonOf(value));
}

/** How far a context's time is past a rule's. `undefined` if a missing zone leaves open which comes first. */
export function compareTimes(given: Time, wanted: Time): number | undefined {
  if (given.kind === "instant" && wanted.kind === "local") return undefined;
  const lead = given.at - wanted.at;
  if (given.kind === "local" && wanted.kind === "instant" && Math.abs(lead) <= WIDEST_OFFSET)
    return undefined;
  return lead;
}

/** It stops at the 28th, so that all that fits is a real day. */
const PLAIN_UTC = /^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])(T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?Z)?$/;

/** An API's version, such as `2024-10-01-preview`. */
const DATED_LABEL = /^\d{4}-\d\d-\d\d[-.][a-z]/i;

/** Whether a value's text gives its order against a day as `2024-06-20`. Tuned: that spares most times, which are in UTC, being read. */
export function sortsAsText(value: unknown, day: string): value is string {
  return (
    typeof value === "string" && (PLAIN_UTC.test(value) ? !value.startsWith(day) : DATED_LABEL.test(value))
  );
}
