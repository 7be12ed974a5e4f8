// A schema goes in, and JSON data comes out from which another process can build it again. What is code, such as a
// refinement, is left out, so the copy may take more than the original, but never less.
//
// It is no JSON Schema, which could not say what is a section, a flag, a duration or a former path. zod's way back
// from one also loses the order of checks, and with it what `.trim()` means.

import type { z } from "zod";
import type { PublishedNode } from "../../schemas/published";
import { asJson, equal, isJson, isPlain, own } from "../data/values";
import { defaultInput, inputFor } from "./defaults";
import { describe, isUntyped } from "./describe";
import { holdsSecret, isEndless, transforms } from "./inside";
import { metaOf } from "./json-schema";
import { hidesKeys } from "./members";
import { checksOf } from "./published-checks";
import { type Section, sectionOf } from "./section";
import { isSchema } from "./shape";
import { fits } from "./validate";
import { defOf, isExactOptional, SCALARS, wrappers } from "./zod";

/** What a schema takes over from those around it. */
interface Context {
  readonly secret: boolean;
  /** It lies inside a leaf's value, where an object is no section. */
  readonly isInValue?: boolean;
  /** Its part of the default of a section around it. */
  readonly preset?: { readonly value: unknown; readonly isInput: boolean } | undefined;
}

/** Entries that a function declares may hold entries without end. An open section that lies deeper takes anything. */
const DEEPEST = 16;

/** zod's names for the types that have nothing inside. They are ours too. */
const SIMPLE = ["string", "number", "boolean", "bigint", "date", "null", "never", "unknown"];

/** The nodes of a shape. The first is its root, and equal ones stand once. */
export function publishedNodes(shape: unknown): PublishedNode[] {
  const publisher = new Publisher();
  publisher.add(shape, { secret: false });
  return publisher.nodes;
}

class Publisher {
  readonly nodes: PublishedNode[] = [];
  readonly #byText = new Map<string, number>();
  /** By context, since one schema may serve both a secret and an open key. */
  readonly #known = new Map<string, Map<unknown, number>>();
  #depth = 0;

  add(shape: unknown, context: Context): number {
    const known = this.#knownIn(context);
    const found = known.get(shape);
    if (found !== undefined) return found;
    // Its place comes first, for the parts that lead back to it.
    const place = this.nodes.push({ type: "any" }) - 1;
    known.set(shape, place);
    this.#depth++;
    const text = JSON.stringify(this.#nodeFor(shape, context));
    this.#depth--;
    const index = (place === this.nodes.length - 1 ? this.#byText.get(text) : undefined) ?? place;
    if (index === place) this.nodes[place] = JSON.parse(text);
    else this.nodes.pop();
    this.#byText.set(text, index);
    known.set(shape, index);
    return index;
  }

  #knownIn({ secret, isInValue = false, preset }: Context): Map<unknown, number> {
    if (preset) return new Map();
    const key = `${secret} ${isInValue}`;
    const known = this.#known.get(key) ?? new Map();
    this.#known.set(key, known);
    return known;
  }

  #nodeFor(shape: unknown, context: Context): PublishedNode {
    if (context.isInValue) return this.#value(shape as z.ZodType, context);
    const section = sectionOf(shape);
    if (section && !(section.rest && isSchema(shape) && this.#depth > DEEPEST))
      return this.#section(section, context);
    const schema = shape as z.ZodType;
    if (!section && !isEndless(schema)) return this.#value(schema, context);
    return { type: "any", optional: true, ...labelsOf(schema, context.secret || holdsSecret(schema)) };
  }

  /** Its default is handed down to its leaves, so that a secret's part of it can be left out. */
  #section(section: Section, context: Context): PublishedNode {
    const { shape, rest, schema } = section;
    const secret = context.secret || section.secret === true;
    const preset = context.preset ?? presetOf(section);
    // The further keys of an open section's default count as declared.
    const further = rest && isPlain(preset?.value) && !secret ? Object.keys(preset.value) : [];
    const keys = Array.from(new Set([...Object.keys(shape), ...further]), (name): [string, number] => {
      const value = own(preset?.value, name);
      const part = preset && value !== undefined ? { ...preset, value } : undefined;
      return [name, this.add(own(shape, name) ?? rest, { secret, preset: part })];
    });
    return {
      type: "object",
      keys,
      rest: rest && this.add(rest, { secret }),
      mode: section.overrides && "overrides",
      ...(schema && labelsOf(schema, secret)),
    };
  }

  #value(schema: z.ZodType, context: Context): PublishedNode {
    const { converts, nullable, isSection, kind, fallback } = describe(schema);
    // After a transform, any part of the input may be the secret.
    const secret = context.secret || hidesKeys(schema) || (converts && holdsSecret(schema));
    const inside = { secret, isInValue: true };
    const chain = wrappers(schema);
    const end = chain.findIndex((each) => defOf(each).conftree?.builtIn);
    const [core = schema, ...outer] = chain.slice(0, end < 0 ? undefined : end + 1).reverse();
    const node = this.#core(core, inside);
    const isHidden = secret || holdsSecret(schema);
    return {
      ...node,
      ...this.#pipes(core, node, outer, inside),
      single: (kind === "object" && !isSection) || undefined,
      nullable: (nullable && kind !== "null") || undefined,
      catches: fallback && { value: isHidden ? undefined : steady(() => fallback.value(undefined)) },
      ...defaultOf(schema, context, isHidden),
      ...labelsOf(schema, secret),
    };
  }

  /** What meets the input, beneath all wrappers. */
  #core(schema: z.ZodType, context: Context): PublishedNode {
    const { type, partial, conftree: { builtIn } = {} } = defOf(schema);
    const add = (part: z.ZodType): number => this.add(part, context);
    if (builtIn) return { type: builtIn.name, rest: builtIn.of && add(builtIn.of) };
    const { kind, members, items, options, rest, keys, ...about } = describe(schema);
    if (kind === "choice") return choiceOf(about.choices, context.secret);
    if (type === "template_literal") return textLike(schema._zod.pattern as RegExp);
    if (isUntyped(schema)) return { type: "unknown" };
    if (!SIMPLE.includes(type) && (kind === "custom" || kind === "other")) return { type: "any" };
    const { checks, converts } = checksOf(schema);
    const parts = [...items, ...options];
    const mode = (about.strict && "strict") || (about.passesOtherKeys && "loose") || (partial && "partial");
    return {
      type,
      keys: members && Object.entries(members).map(([name, member]) => [name, add(member)]),
      parts: parts.length ? parts.map(add) : undefined,
      rest: rest && add(rest),
      names: keys && add(keys),
      mode: mode || undefined,
      // Its options' tags may be secrets, and are then not published.
      discriminator: context.secret ? undefined : about.discriminator,
      coerces: about.coerces || undefined,
      checks: checks.length ? checks : undefined,
      converts: converts || undefined,
    };
  }

  /** The far end of a pipe can be checked only for as long as it is known what reaches it. */
  #pipes(
    core: z.ZodType,
    node: PublishedNode,
    outer: readonly z.ZodType[],
    context: Context,
  ): Partial<PublishedNode> {
    const { type, conftree } = defOf(core);
    let isKnown = !node.converts && (SCALARS.has(type) || conftree?.builtIn !== undefined);
    let { converts } = node;
    const pipe: number[] = [];
    for (const { out, transform, type } of outer.map(defOf)) {
      if (type === "catch") isKnown = false;
      if (!out) continue;
      isKnown &&= !transform && defOf(out).type !== "transform";
      if (isKnown) pipe.push(this.add(out, context));
      else converts = true;
      isKnown &&= !transforms(out);
    }
    return { pipe: pipe.length ? pipe : undefined, converts };
  }
}

/** The values that a secret may have are secret too. */
function choiceOf(choices: readonly unknown[], secret: boolean): PublishedNode {
  const values = choices.filter((choice) => choice !== undefined);
  if (!secret && isJson(values)) return { type: "enum", values: values as PublishedNode["values"] };
  return { type: values.every((value) => typeof value === "string") ? "string" : "any" };
}

function textLike({ source, flags }: RegExp): PublishedNode {
  return { type: "string", checks: [{ is: "format", value: "regex", pattern: { source, flags } }] };
}

function presetOf({ preset }: Section): Context["preset"] {
  return preset && { value: preset.value(), isInput: preset.isInput };
}

/** A function's result as JSON, unless it fails or varies. A random default would make each process's schema a new one. */
function steady(give: () => unknown): unknown {
  try {
    const [first, second] = [asJson(give()), asJson(give())];
    return equal(first, second) ? first : undefined;
  } catch {
    return undefined;
  }
}

/** A key whose default cannot be published is optional. */
function defaultOf(schema: z.ZodType, { preset }: Context, isHidden: boolean): Partial<PublishedNode> {
  const { marks, preset: ownPreset } = describe(schema);
  if (!preset && !ownPreset) return { optional: mayBeAbsent(schema) || undefined };
  const input = steady(() => {
    if (!preset) return defaultInput(schema);
    return preset.isInput || !transforms(schema) ? preset.value : inputFor(schema, preset.value);
  });
  const open = isHidden && input !== undefined ? marks.builtIn?.openPartOf?.(input) : input;
  return open === undefined ? { optional: true } : { default: open };
}

function mayBeAbsent(schema: z.ZodType): boolean {
  const { optional, coerces, marks } = describe(schema);
  if (marks.derive || isExactOptional(schema)) return true;
  // A coercing schema would make something out of nothing.
  return !isUntyped(schema) && (optional || !coerces) && fits(schema, undefined);
}

function labelsOf(schema: z.ZodType, secret: boolean): Partial<PublishedNode> {
  const { append, formerly, env, typeName } = describe(schema).marks;
  const { title, description, deprecated } = metaOf(schema);
  const text = (given: unknown): string | undefined => (typeof given === "string" ? given : undefined);
  const unlessEmpty = <T extends object>(data: T): T | undefined =>
    Object.values(data).some((value) => value !== undefined) ? data : undefined;
  const marks = { secret: secret || undefined, append, formerly, env, typeName } as PublishedNode["marks"];
  return {
    marks: unlessEmpty(marks ?? {}),
    meta: unlessEmpty({
      title: text(title),
      description: text(description),
      deprecated: deprecated ? true : undefined,
    }),
  };
}
