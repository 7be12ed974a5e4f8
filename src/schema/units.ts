// Durations and sizes. Our own, because `ms` reads only one unit and `bytes` takes "MB" for 2^20.

import * as z from "zod";
import { fail } from "../data/errors";
import { appMessageForInvalid } from "./locale";
import { mark } from "./marks";
import type { Marks } from "./shape";

/** How a duration is read. */
export interface DurationOptions {
  /** What a bare number counts. Without it, a bare number is an error. */
  readonly unit?: "ms" | "s" | "m" | "h" | "d";
}

/** Largest first: the short name, the milliseconds, and all spellings. A year has 365 days. */
const TIME_UNITS: readonly (readonly [string, number, RegExp])[] = [
  ["y", 31_536_000_000, /^(y|yrs?|years?)$/i],
  ["w", 604_800_000, /^(w|wks?|weeks?)$/i],
  ["d", 86_400_000, /^(d|days?)$/i],
  ["h", 3_600_000, /^(h|hrs?|hours?)$/i],
  // A capital M may be a month.
  ["m", 60_000, /^(m|[Mm]in(ute)?s?|MIN(UTE)?S?)$/],
  ["s", 1000, /^(s|secs?|seconds?)$/i],
  ["ms", 1, /^(ms|msecs?|millis|milliseconds?)$/i],
];

// Bundlers keep a constant that is computed, even in an app that never uses it.
const NUMBER = "(?:\\d+(?:\\.\\d+)?|\\.\\d+)";
const termPattern = (): string => `(${NUMBER}) *([A-Za-z]+)[ ,]*`;
const isoPattern = (): string => `P(${NUMBER}[WD])*(T(${NUMBER}[HMS])+)?`;

/** A product without the noise of binary fractions: 1.1 s is 1100 ms. */
function times(count: string | number, unit: number): number {
  const product = Number(count) * unit;
  return Number.isInteger(product) ? product : Number(product.toPrecision(15));
}

function millisecondsIn(unit: string): number {
  return TIME_UNITS.find(([, , spellings]) => spellings.test(unit))?.[1] ?? Number.NaN;
}

/** `NaN` if it is none. */
function toMilliseconds(input: string | number, unit: string | undefined): number {
  const text = String(input).trim();
  if (typeof input === "number" || new RegExp(`^${NUMBER}$`).test(text))
    return times(text, millisecondsIn(unit ?? ""));
  const terms = [
    ...(text.startsWith("P") ? text.replace(/[PT]/g, "").toLowerCase() : text).matchAll(
      new RegExp(termPattern(), "g"),
    ),
  ];
  const parts = terms.map(([, count = "", name = ""]) => times(count, millisecondsIn(name)));
  return parts.length ? parts.reduce((sum, part) => sum + part) : Number.NaN;
}

/** As in `1 month`, `2mo`, `1M` and `P1M`, but not `PT1M`, which is a minute. */
function namesMonths(input: unknown): boolean {
  const text = String(input);
  return /\d *(mos?|mons?|mths?|months?)(?![a-z])/i.test(text) || /^[^T]*\d *M(?![A-SU-Za-z])/.test(text);
}

function durationText(milliseconds: number): string {
  const [name = "ms", size = 1] = TIME_UNITS.slice(2).find(([, unit]) => milliseconds % unit === 0) ?? [];
  return `${milliseconds / size}${name}`;
}

/** A locale would spell out our pattern, which helps nobody, so it is asked for its plainest message. */
function localized(message: string): string {
  return appMessageForInvalid() ?? message;
}

/** A schema that turns an input into a number from 0 on, or says what was expected. */
function measure<Input>(
  input: z.ZodType<Input, Input>,
  expected: (input: Input) => string,
  convert: (input: Input) => number,
  marks: Marks,
): z.ZodType<number, Input> {
  const converted = input.transform((given, context) => {
    const value = convert(given);
    if (!(value >= 0 && value <= Number.MAX_SAFE_INTEGER))
      context.addIssue({ code: "custom", message: localized(expected(given)) });
    return value;
  });
  const error = "expected a number; a default is an output, so give text with .prefault()";
  return mark(converted.pipe(z.number({ error }).min(0)), marks);
}

/** Gives what is missing our own word for it. */
function unless(expected: string): { error(issue: { input?: unknown }): string | undefined } {
  return { error: ({ input }) => (input === undefined ? "required" : localized(expected)) };
}

/** A length of time such as `"1h30m"`, `"30 days"` or `"PT15M"`, as milliseconds. */
export function duration(options?: { readonly unit?: undefined }): z.ZodType<number, string>;
/** With a `unit`, a bare number counts that unit. */
export function duration(options: DurationOptions): z.ZodType<number, string | number>;
export function duration({ unit }: DurationOptions = {}): z.ZodType<number, string | number> {
  if (unit !== undefined && !millisecondsIn(unit))
    fail("usage", "a duration's unit is one of ms, s, m, h and d");
  const expected = `expected a duration${unit ? "" : " with its unit,"} such as 30s, 1h30m or 7 days`;
  const refusalOf = (given: unknown): string =>
    namesMonths(given) ? `${expected}; months have no fixed length, so write days` : expected;
  const pattern = new RegExp(`^ *((${termPattern()})+|${isoPattern()}${unit ? `|${NUMBER}` : ""}) *$`);
  const text = z
    .string(unless(expected))
    .regex(pattern, { error: ({ input }) => localized(refusalOf(input)) });
  const input: z.ZodType<string | number, string | number> = unit
    ? z.union([z.number(), text], unless(expected))
    : text;
  return measure(input, refusalOf, (given) => toMilliseconds(given, unit), {
    typeName: "duration",
    builtIn: { name: unit ? `duration.${unit}` : "duration" },
    inputOf: durationText,
  });
}

const SIZE_LETTERS = "kmgtp";

function toBytes(input: string | number): number {
  if (typeof input === "number") return Number.isInteger(input) ? input : Number.NaN;
  const [, count, letter = "", binary] =
    new RegExp(`^(${NUMBER}) *(?:([kmgtp])(i)?b?|b|bytes?)?$`, "i").exec(input.trim()) ?? [];
  if (count === undefined || (!letter && !Number.isInteger(Number(count)))) return Number.NaN;
  return Math.round(
    times(count, (binary ? 1024 : 1000) ** (letter ? SIZE_LETTERS.indexOf(letter.toLowerCase()) + 1 : 0)),
  );
}

/** A size such as `"10MB"`, which is decimal, or `"10MiB"`, which is binary, as bytes. A bare number counts bytes. */
export function bytes(): z.ZodType<number, string | number> {
  const expected = "expected a size such as 512, 10MB or 1.5GiB";
  const text = z
    .string()
    .regex(new RegExp(`^ *${NUMBER} *[A-Za-z]* *$`), { error: () => localized(expected) });
  return measure(z.union([z.number(), text], unless(expected)), () => expected, toBytes, {
    typeName: "size",
    builtIn: { name: "bytes" },
  });
}
