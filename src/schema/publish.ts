// A schema goes in, and JSON data comes out from which another process can build it again. What is code, such as a
// refinement, is left out, so the copy may take more than the original, but never less.
//
// It is no JSON Schema, which could not say what is a section, a flag, a duration or a former path. zod's way back
// from one also loses the order of checks, and with it what `.trim()` means.

import type { z } from "zod";
import type { PublishedNode } from "../../schemas/published";
import { isJson, isPlain, own } from "../data/values";
import { describe, isUntyped } from "./describe";
import { holdsSecret, isEndless, transforms } from "./inside";
import { metaOf } from "./json-schema";
import { hidesKeys } from "./members";
import { checksOf } from "./published-checks";
import { Defaults, type Preset } from "./published-defaults";
import { type Section, sectionOf } from "./section";
import { isSchema } from "./shape";
import { defOf, SCALARS, wrappers } from "./zod";

/** What a schema takes over from those around it. */
interface Context {
  readonly secret: boolean;
  /** It lies inside a leaf's value, where an object is no section. */
  readonly isInValue?: boolean;
  /** Another part of a union or an intersection has a secret, which may be this very key. */
  readonly isBesideSecret?: boolean | undefined;
  /** Its part of the default of a section around it. */
  readonly preset?: Preset | undefined;
}

/** Entries that a function declares may hold entries without end. An open section that lies deeper takes anything. */
const DEEPEST = 16;
/** In milliseconds: long enough for a default that is the time to differ. */
const BETWEEN_SAMPLES = 5;

/** zod's names for the types that have nothing inside. They are ours too. */
const SIMPLE = ["string", "number", "boolean", "bigint", "date", "null", "never", "unknown"];

/** The nodes of a shape. The first is its root, and equal ones stand once. */
export async function publishedNodes(shape: unknown): Promise<PublishedNode[]> {
  const defaults = new Defaults();
  const { nodes } = new Publisher(shape, defaults);
  await new Promise((resolve) => setTimeout(resolve, BETWEEN_SAMPLES));
  return defaults.findVarying() ? new Publisher(shape, defaults).nodes : nodes;
}

class Publisher {
  readonly nodes: PublishedNode[] = [];
  readonly #byText = new Map<string, number>();
  /** By context, since one schema may serve both a secret and an open key. */
  readonly #known = new Map<string, Map<unknown, number>>();
  #depth = 0;

  constructor(
    root: unknown,
    private readonly defaults: Defaults,
  ) {
    this.#add(root, { secret: false });
  }

  /** Returns the index of a shape's node. */
  #add(shape: unknown, context: Context): number {
    const known = this.#knownIn(context);
    const found = known.get(shape);
    if (found !== undefined) return found;
    // Its place is kept first, for the parts that lead back to it.
    const place = this.nodes.push({ type: "any" }) - 1;
    known.set(shape, place);
    this.#depth++;
    const index = this.#fill(place, this.#nodeFor(shape, context));
    this.#depth--;
    known.set(shape, index);
    return index;
  }

  /** Puts a node in its place, or gives that up for an equal one's. Then all its parts were known too, so it is the last. */
  #fill(place: number, node: PublishedNode): number {
    const text = JSON.stringify(node);
    const twin = this.#byText.get(text);
    if (twin !== undefined && place === this.nodes.length - 1) {
      this.nodes.pop();
      return twin;
    }
    this.nodes[place] = JSON.parse(text);
    this.#byText.set(text, place);
    return place;
  }

  #knownIn({ secret, isInValue = false, isBesideSecret = false, preset }: Context): Map<unknown, number> {
    if (preset) return new Map();
    const key = `${secret} ${isInValue} ${isBesideSecret}`;
    const known = this.#known.get(key) ?? new Map();
    this.#known.set(key, known);
    return known;
  }

  #nodeFor(shape: unknown, context: Context): PublishedNode {
    const section = context.isInValue ? undefined : sectionOf(shape);
    const isTooDeep = section?.rest && isSchema(shape) && this.#depth > DEEPEST;
    if (section && !isTooDeep) return this.#section(section, context);
    const schema = shape as z.ZodType;
    const mayBeEndless = !context.isInValue && !describe(schema).marks.builtIn;
    if (!isTooDeep && !(mayBeEndless && isEndless(schema))) return this.#value(schema, context);
    return { type: "any", optional: true, ...labelsOf(schema, context.secret || holdsSecret(schema)) };
  }

  /** Its default is handed down to its leaves, so that a secret's part of it can be left out. */
  #section(section: Section, context: Context): PublishedNode {
    const { shape, rest, schema } = section;
    const secret = context.secret || section.secret === true;
    const preset = context.preset ?? section.preset;
    // The further keys of an open section's default count as declared.
    const further = rest && preset && !secret ? this.defaults.wholeOf(preset) : undefined;
    const names = new Set([...Object.keys(shape), ...Object.keys(isPlain(further) ? further : {})]);
    const indexOf = (name: string): number =>
      this.#add(own(shape, name) ?? rest, { secret, preset: this.defaults.partOf(preset, name) });
    return {
      type: "object",
      keys: Array.from(names, (name) => [name, indexOf(name)]),
      rest: rest && this.#add(rest, { secret }),
      mode: section.overrides && "overrides",
      ...(schema && labelsOf(schema, secret)),
    };
  }

  #value(schema: z.ZodType, context: Context): PublishedNode {
    const { converts, nullable, isSection, kind, fallback, options } = describe(schema);
    // After a transform, any part of the input may be the secret.
    const secret = context.secret || hidesKeys(schema) || (converts && holdsSecret(schema));
    const isHidden = (): boolean => secret || context.isBesideSecret === true || holdsSecret(schema);
    const isBesideSecret = context.isBesideSecret || (options.length > 0 && holdsSecret(schema));
    const inside = { secret, isInValue: true, isBesideSecret };
    const chain = wrappers(schema);
    const end = chain.findIndex((each) => defOf(each).conftree?.builtIn);
    const [core = schema, ...outer] = chain.slice(0, end < 0 ? undefined : end + 1).reverse();
    return {
      ...this.#withSteps(this.#core(core, inside), core, outer, inside),
      single: (kind === "object" && !isSection) || undefined,
      nullable: (nullable && kind !== "null") || undefined,
      catches: fallback && {
        value: isHidden() ? undefined : this.defaults.sample(() => fallback.value(undefined)),
      },
      ...this.defaults.of(schema, context.preset, isHidden),
      ...labelsOf(schema, secret),
    };
  }

  /** What meets the input, beneath all wrappers. */
  #core(schema: z.ZodType, context: Context): PublishedNode {
    const { type, conftree: { builtIn } = {} } = defOf(schema);
    if (builtIn) return { type: builtIn.name, rest: builtIn.of && this.#add(builtIn.of, context) };
    const { kind, choices } = describe(schema);
    if (kind === "choice") return choiceOf(choices, context.secret);
    if (type === "template_literal") return templateOf(schema, context.secret);
    if (isUntyped(schema)) return { type: "unknown" };
    if (!SIMPLE.includes(type) && (kind === "custom" || kind === "other")) return { type: "any" };
    return this.#withParts(schema, context);
  }

  /** One of zod's types, and the schemas inside it. */
  #withParts(schema: z.ZodType, context: Context): PublishedNode {
    const { type, unionFallback } = defOf(schema);
    const { members, items, options, rest, keys, discriminator, coerces } = describe(schema);
    const add = (part: z.ZodType): number => this.#add(part, context);
    const parts = [...items, ...options].map(add);
    const isTagged =
      discriminator && !unionFallback && parts.every((part) => this.#hasTag(part, discriminator));
    return {
      type,
      keys: members && Object.entries(members).map(([name, member]) => [name, add(member)]),
      parts: parts.length ? parts : undefined,
      rest: rest && add(rest),
      names: keys && add(keys),
      mode: modeOf(schema),
      discriminator: isTagged ? discriminator : undefined,
      coerces: coerces || undefined,
    };
  }

  /** Whether an option's tag has been published with its values, which a secret's has not. */
  #hasTag(option: number, discriminator: string): boolean {
    const [, tag = -1] = this.nodes[option]?.keys?.find(([name]) => name === discriminator) ?? [];
    return Boolean(this.nodes[tag]?.values?.length);
  }

  /** Adds the checks and pipes that a value meets in turn. */
  #withSteps(
    node: PublishedNode,
    core: z.ZodType,
    outer: readonly z.ZodType[],
    context: Context,
  ): PublishedNode {
    const own = checksOf(core);
    const known = own.converts ? [] : wrappersWithKnownInput(core, outer);
    const firstPipe = known.findIndex(isPipe);
    // A node's checks come before its pipes, so those that follow one have no place.
    const checking = firstPipe < 0 ? known : known.slice(0, firstPipe);
    const checks = [
      ...(node.type === "any" ? [] : [...(node.checks ?? []), ...own.checks]),
      ...checking.flatMap((wrapper) => checksOf(wrapper).checks),
    ];
    const pipe = known.flatMap((wrapper) => defOf(wrapper).out ?? []).map((out) => this.#add(out, context));
    return {
      ...node,
      checks: checks.length ? checks : undefined,
      pipe: pipe.length ? pipe : undefined,
      converts: own.converts || outer.slice(known.length).some(isPipe) || undefined,
    };
  }
}

function isPipe(wrapper: z.ZodType): boolean {
  return defOf(wrapper).out !== undefined;
}

/** The wrappers around a core, from the inside, for as long as a copy would hand each the same value. */
function wrappersWithKnownInput(core: z.ZodType, outer: readonly z.ZodType[]): z.ZodType[] {
  // The copy of an object may lack defaults that the original would pass on.
  if (!SCALARS.has(defOf(core).type) && !defOf(core).conftree?.builtIn) return [];
  const known: z.ZodType[] = [];
  for (const wrapper of outer) {
    const { out, transform, type } = defOf(wrapper);
    const runsCode = transform !== undefined || (out && defOf(out).type === "transform");
    if (runsCode || type === "catch") break;
    known.push(wrapper);
    if (checksOf(wrapper).converts || (out && transforms(out))) break;
  }
  return known;
}

function modeOf(schema: z.ZodType): string | undefined {
  const { strict, passesOtherKeys } = describe(schema);
  if (strict) return "strict";
  if (passesOtherKeys) return "loose";
  return defOf(schema).partial ? "partial" : undefined;
}

/** The values that a secret may have are secret too. */
function choiceOf(choices: readonly unknown[], secret: boolean): PublishedNode {
  const values = choices.filter((choice) => choice !== undefined);
  if (!secret && isJson(values)) return { type: "enum", values: values as PublishedNode["values"] };
  return { type: values.every((value) => typeof value === "string") ? "string" : "any" };
}

/** Its pattern has its choices in it, so a secret's is left out. */
function templateOf(schema: z.ZodType, secret: boolean): PublishedNode {
  if (secret) return { type: "string" };
  const { source, flags } = schema._zod.pattern as RegExp;
  return { type: "string", checks: [{ is: "format", value: "regex", pattern: { source, flags } }] };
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
