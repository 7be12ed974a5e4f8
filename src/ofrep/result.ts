// One flag's result as JSON text. A client that dislikes any part of it gives the caller's default, which
// would turn on a flag that was killed. So each part is written as the strictest client needs it.

import { jsonForm } from "../data/values";
import type { Resolution } from "../flags/resolution";

/** Go's client takes `DISABLED` to mean "use your default". */
function reasonFor({ reason, metadata }: Resolution): string {
  if (reason !== "DISABLED") return reason;
  // STATIC lets callers cache, and whether another flag holds this one off may depend on the context.
  return metadata.reason === "ancestor" || metadata.reason === "requirement" ? "TARGETING_MATCH" : "STATIC";
}

/** Python's client fails on a result without a variant. */
function variantFor({ variant, enabled }: Resolution): string {
  return variant ?? (enabled ? "on" : "off");
}

function isFraction(value: unknown): boolean {
  return typeof value === "number" && !Number.isInteger(value);
}

/** Java's and Python's clients refuse `0` for a float, so beside a variant such as `0.15` it is `0.0`. */
function valueText({ value, variants = {} }: Resolution): string {
  if (typeof value === "boolean") return String(value);
  const text = JSON.stringify(jsonForm(value)) ?? "null";
  return Number.isSafeInteger(value) && Object.values(variants).some(isFraction) ? `${text}.0` : text;
}

/** All that leaves the server about a flag. */
export function resultText(key: string, resolution: Resolution): string {
  const value = valueText(resolution);
  const variant = JSON.stringify(variantFor(resolution));
  const metadata = JSON.stringify(resolution.metadata);
  return `{"key":${JSON.stringify(key)},"value":${value},"reason":"${reasonFor(resolution)}","variant":${variant},"metadata":${metadata}}`;
}
