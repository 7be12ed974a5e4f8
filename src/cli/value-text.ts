// The text that was typed for a value goes in, and the values that it may stand for come out.

import type { z } from "zod";
import { spelledIn } from "../change/part";
import type { Review } from "../change/review";
import { fail, type Issue } from "../data/errors";
import { type Located, nest, plain } from "../data/located";
import { parsePath } from "../data/parse-path";
import type { Path } from "../data/path";
import { expand, fromJson } from "../data/text";
import { jsonForm } from "../data/values";
import { parseJson } from "../formats/json";
import { warnOfLeadingZeros } from "../read/leading-zeros";
import { read } from "../read/read";
import { scratch } from "../read/reading";
import { describe, isUntyped } from "../schema/describe";
import { schemaAt } from "../schema/members";
import { anything } from "../schema/shape";
import type { Job } from "./load";
import { warn } from "./output";

export const ARGUMENT = { source: "argv", name: "the new value" };

/** As YAML and TOML write a number, and JSON does not: `0o640`, `0xFF` and `1_000`. */
const LITERAL = /^(0[ox][\da-f]+|\d+(_\d+)+)$/i;

function numberOf(text: string): number {
  return Number(text.replaceAll("_", ""));
}

export function pathFrom(dotted: string): Path {
  const path = parsePath(dotted);
  return path.length ? path : fail("usage", "the path is empty");
}

/** The likeliest first. In a union, another option than the first may hold, and want the text as it is. */
export function valuesFor(job: Job, path: Path, text: string, model: Located | undefined): unknown[] {
  const declared = job.schema ? schemaAt(job.schema, path) : job.json?.readerAt(path);
  // Of a `z.preprocess`, a published schema knows no type.
  const schema =
    job.isSchemaPublished && declared && describe(declared).kind === "custom" ? undefined : declared;
  const isNumber =
    schema && !isUntyped(schema) ? describe(schema).kind === "number" : typeof model?.value === "number";
  if (isNumber && LITERAL.test(text) && Number.isSafeInteger(numberOf(text))) return [numberOf(text)];
  return [...new Set([jsonForm(valueFor(text, schema, model)), text])];
}

/** A layer that has the numbers of a text as they are spelled there, at a path as `stored` spells it. */
export function typedAt(job: Job, stored: Located | undefined, path: Path, text: string): Located {
  const bare: Located = { kind: "scalar", value: numberOf(text), text, place: ARGUMENT };
  return nest(spelledIn(stored, job.schema, path).map(String), spelledJson(text) ?? bare);
}

/** A load would warn of `0640`, and the command's review knows only its value. */
export function leadingZeroIn({ changes }: Review, path: Path, text: string): Issue | undefined {
  const value = Number(text);
  if (!changes.some((change) => change.value === value)) return undefined;
  const issues: Issue[] = [];
  warnOfLeadingZeros({ kind: "scalar", value, text, place: ARGUMENT }, path, { secret: false, issues });
  return issues[0];
}

function spelledJson(text: string): Located | undefined {
  try {
    return parseJson(text, ARGUMENT);
  } catch {
    return undefined;
  }
}

/** Text is read by the schema, or else as the type of the `model`, or else as JSON if it is. */
function valueFor(text: string, schema: z.ZodType | undefined, model: Located | undefined): unknown {
  const given: Located = { kind: "text", value: text, place: ARGUMENT };
  if (!schema || isUntyped(schema)) {
    if (typeof model?.value === "string" || !text) return text;
    return plain(fromJson(text, given) ?? (model && read(anything, [model, given], [], scratch())) ?? given);
  }
  const reading = { ...scratch(), whole: true };
  const value = read(schema, [given], [], reading);
  for (const issue of reading.issues) if (issue.caught) warn({ ...issue, path: [] });
  // Left as given, it fails the review, which words the issues and knows what is secret.
  return plain(value && !reading.issues.length ? value : (expand(describe(schema).form, given) ?? given));
}
