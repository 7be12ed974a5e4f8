// What zod knows of an issue besides its message, as JSON data.

import type { IssueDetails } from "../data/errors";
import { quotes } from "../data/quotes";
import { asJson, type Data, isPlain, own } from "../data/values";

/** Those that keep zod's name. It is a list of what may pass, since an issue also holds its input. */
const NAMES = [
  "expected",
  "minimum",
  "maximum",
  "inclusive",
  "exact",
  "divisor",
  "format",
  "pattern",
  "prefix",
  "suffix",
  "includes",
  "values",
  "params",
] as const;

/** A date's bound is milliseconds in some releases of zod, and is stored as ISO text. */
function boundOf(issue: object, name: string): unknown {
  const bound = own(issue, name);
  return own(issue, "origin") === "date" && typeof bound === "number" ? new Date(bound) : bound;
}

/** The details of one of zod's issues. Its code `custom` says nothing, and is left out. */
export function detailsOf(issue: { readonly code?: string; readonly values?: unknown }): IssueDetails {
  const params = own(issue, "params");
  const found: Data = {
    zodCode: issue.code === "custom" ? undefined : issue.code,
    zodOrigin: own(issue, "origin"),
    ...Object.fromEntries(NAMES.map((name) => [name, own(issue, name)])),
    minimum: boundOf(issue, "minimum"),
    maximum: boundOf(issue, "maximum"),
    // A discriminated union has the values of its tag as `options`.
    values: jsonItems(own(issue, "values") ?? own(issue, "options")),
    params: isPlain(params) ? jsonKeys(params) : undefined,
  };
  return jsonKeys(found);
}

function jsonItems(list: unknown): unknown[] | undefined {
  return Array.isArray(list) ? list.map(asJson).filter((item) => item !== undefined) : undefined;
}

function jsonKeys(data: Data): Data {
  const converted = Object.entries(data).map(([name, value]) => [name, asJson(value)]);
  return Object.fromEntries(converted.filter(([, value]) => value !== undefined));
}

/**
 * An issue without the details that could tell what is `hidden`: the allowed values, `params` unless they
 * were `fixed` in the schema, and a bound or a pattern that a refinement has made of it.
 */
export function withoutTellingDetails<T extends IssueDetails>(issue: T, hidden: unknown, fixed: boolean): T {
  const tells = (name: string, detail: unknown): boolean => {
    if (name === "values") return true;
    if (name === "params") return !fixed;
    return typeof detail !== "boolean" && quotes(String(detail), hidden);
  };
  const kept = { ...issue };
  for (const name of NAMES) if (name in kept && tells(name, kept[name])) delete kept[name];
  return kept;
}
