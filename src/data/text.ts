// Strict conversions from text. Each gives `undefined` unless the whole text fits.
import { allWithin, type Located, locate } from "./located";

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INTEGER = /^[+-]?\d+$/;
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d))?$/i;

export function toNumber(text: string): number | undefined {
  const value = DECIMAL.test(text) ? Number(text) : Number.NaN;
  return (INTEGER.test(text) ? Number.isSafeInteger(value) : Number.isFinite(value)) ? value : undefined;
}

export function toBigInt(text: string): bigint | undefined {
  return INTEGER.test(text) ? BigInt(text) : undefined;
}

export function toBoolean(text: string): boolean | undefined {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : undefined;
}

/** A day, taken in UTC, or a time with its zone. A time without one would differ between machines. */
export function toDate(text: string): Date | undefined {
  const [, day, time = "00:00", zone = "Z"] = DATE.exec(text) ?? [];
  const date = new Date(`${day}T${time}${zone.toUpperCase().replace(/:?(\d\d)$/, ":$1")}`);
  // `Date` would turn 30 February into a day in March.
  return day && !Number.isNaN(+date) && new Date(day).toJSON().startsWith(day) ? date : undefined;
}

const MONTHS =
  /* @__PURE__ */ "january february march april may june july august september october november december".split(
    " ",
  );
const DAYS = [
  /^(?<year>\d{4})([/.-])(?<month>\d\d?)\2(?<day>\d\d?)(?=$|[T ])/,
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[ -](?<month>[a-z]{3,9})\.?,?[ -](?<year>\d{4})/i,
  /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{4})/i,
];

/** `toDate` for the other ways of writing a day that have one reading: the year first, or the month by its name. */
export function toWrittenDate(text: string): Date | undefined {
  const match = DAYS.map((form) => form.exec(text)).find(Boolean);
  const { year, month = "", day = "" } = match?.groups ?? {};
  const number = Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  const time = text.slice(match?.[0].length).replace(/ (UTC|GMT)$/, "Z");
  return match
    ? toDate(`${year}-${String(number).padStart(2, "0")}-${day.padStart(2, "0")}${time}`)
    : undefined;
}

/** JSON's text, with quotes around each integer that a number would round. */
function withExactIntegers(text: string): string {
  if (!/\d{16}/.test(text)) return text;
  let isInString = false;
  // Token by token, since a pattern for a whole string would take stack for each of its escapes.
  return text.replace(/\\.|"|[\d.eE+-]+/gs, (token) => {
    if (token === '"') isInString = !isInString;
    return !isInString && INTEGER.test(token) && toNumber(token) === undefined ? `"${token}"` : token;
  });
}

/** JSON inside one value, such as a variable. An integer that a number would round stays text. */
export function fromJson(text: string, at: Located): Located | undefined {
  try {
    return within(locate(JSON.parse(withExactIntegers(text)), at.place), at);
  } catch {
    return undefined;
  }
}

/** `a, b` as a list. */
export function fromCommas(text: string, at: Located): Located {
  const value = text.split(",").map((item): Located => ({ ...at, kind: "text", value: item.trim() }));
  return { ...at, kind: "list", value: value.at(-1)?.value ? value : value.slice(0, -1) };
}

function within(node: Located, { offset, keyOffset, reference, variable }: Located): Located {
  for (const part of allWithin(node)) {
    // Only an integer is sure to have been typed as it prints.
    Object.assign(
      part,
      { offset, keyOffset },
      reference && { reference },
      variable && { variable },
      Number.isSafeInteger(part.value) && { text: String(part.value) },
    );
  }
  return node;
}

/** Blank text where a source that changes while programs run, such as etcd, should have a list. */
export function isEmptiedList(form: string, node: Located): boolean {
  const { tolerate, offer } = node.place;
  return form === "list" && (tolerate ?? offer) !== undefined && /^\s*$/.test(node.value as string);
}

/** Text that stands for a collection: JSON, or a list with commas. */
export function expand(form: string, node: Located): Located | undefined {
  if (node.kind !== "text" || (form !== "map" && form !== "list")) return node;
  if (isEmptiedList(form, node)) return undefined;
  const text = node.value.trim();
  return form === "list" && !text.startsWith("[") && text !== "null"
    ? fromCommas(text, node)
    : fromJson(text, node);
}
