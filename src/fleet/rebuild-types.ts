// The zod schema for each `type` of a published node.

import * as z from "zod";
import type { PublishedNode } from "../../schemas/published";
import { HIDDEN } from "../data/show";
import { isPlain, own } from "../data/values";
import { flagLeaves, segmentsLeaf } from "../flags/declare";
import { mark } from "../schema/marks";
import { bytes, type DurationOptions, duration } from "../schema/units";

type PartAt = (index: number) => z.ZodType;

/** A node, with the schemas that are directly inside it. */
interface Parts {
  readonly node: PublishedNode;
  readonly parts: z.ZodType[];
  readonly rest: z.ZodType | undefined;
  readonly partAt: PartAt;
}

const TYPES: Record<string, (parts: Parts) => z.ZodType> = {
  string: ({ node }) => (node.coerces ? z.coerce.string() : z.string()),
  number: ({ node }) => (node.coerces ? z.coerce.number() : z.number()),
  boolean: ({ node }) => (node.coerces ? z.coerce.boolean() : z.boolean()),
  bigint: ({ node }) => (node.coerces ? z.coerce.bigint() : z.bigint()),
  date: ({ node }) => (node.coerces ? z.coerce.date() : z.date()),
  null: () => z.null(),
  never: () => z.never(),
  unknown: () => z.unknown(),
  enum: ({ node: { values = [] } }) => (values.length ? z.literal(values) : z.never()),
  array: ({ rest = z.unknown() }) => z.array(rest),
  set: ({ rest = z.unknown() }) => z.set(rest),
  tuple: ({ parts, rest }) => (rest ? z.tuple(parts as [z.ZodType], rest) : z.tuple(parts as [])),
  intersection: ({ parts: [left = z.unknown(), right = z.unknown()] }) => z.intersection(left, right),
  union: ({ node: { discriminator }, parts }) =>
    discriminator ? z.discriminatedUnion(discriminator, parts as never) : z.union(parts),
  object: ({ node: { keys = [], mode }, rest, partAt }) =>
    objectOf(
      keys.map(([name, index]) => [name, () => partAt(index)]),
      mode === "strict" ? z.never() : rest,
    ),
  record: recordOf,
  bytes: () => bytes(),
  segments: () => segmentsLeaf(),
};

/** The schema that meets a node's input. A type that only a later release knows takes anything. */
export function coreOf(node: PublishedNode, partAt: PartAt): z.ZodType {
  const rest = node.rest === undefined ? undefined : partAt(node.rest);
  if (own(TYPES, node.type))
    return TYPES[node.type]?.({ node, parts: node.parts?.map(partAt) ?? [], rest, partAt }) as z.ZodType;
  const [family, name = ""] = node.type.split(".");
  if (family === "duration") return duration({ unit: (name || undefined) as DurationOptions["unit"] });
  const leaf = family === "flag" ? own(flagLeaves(variantOf(node, rest)), name) : undefined;
  return (leaf as z.ZodType | undefined) ?? z.custom();
}

/** Its members are built when zod asks for them, since one may lead back to the object. */
export function objectOf(
  members: readonly (readonly [string, () => z.ZodType])[],
  catchall: z.ZodType | undefined,
): z.ZodType {
  let shape: Record<string, z.ZodType> | undefined;
  const changes = {
    catchall,
    get shape() {
      shape ??= Object.fromEntries(members.map(([name, build]) => [name, build()]));
      return shape;
    },
  };
  return mark(z.object({}), {}, changes);
}

function recordOf({ node: { names, mode }, rest = z.unknown(), partAt }: Parts): z.ZodType {
  const keys = (names === undefined ? z.string() : partAt(names)) as z.ZodString;
  if (mode === "partial") return z.partialRecord(keys, rest);
  return mode === "loose" ? mark(z.record(keys, rest), {}, { mode }) : z.record(keys, rest);
}

/** Of secret variants, only the names are published. */
function variantOf(node: PublishedNode, variant: z.ZodType | undefined): z.ZodType | undefined {
  const isWithheld = isPlain(node.default) && Object.values(node.default).includes(HIDDEN);
  return isWithheld ? z.union([variant ?? z.boolean(), z.literal(HIDDEN)]) : variant;
}
