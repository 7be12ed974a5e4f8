// What is published of a default. A key whose default cannot be is optional.

import type { z } from "zod";
import type { PublishedNode } from "../../schemas/published";
import { asJson, equal, own } from "../data/values";
import { defaultInput, inputFor } from "./defaults";
import { type Description, describe, isUntyped } from "./describe";
import { transforms } from "./inside";
import { fits } from "./validate";
import { isExactOptional } from "./zod";

export type Preset = NonNullable<Description["preset"]>;

function attempt(give: () => unknown): unknown {
  try {
    return asJson(give());
  } catch {
    return undefined;
  }
}

/**
 * The defaults of one schema. zod does not tell which are functions, and one that gives a random value or the time
 * would make each process's schema a new one. So each is sampled twice, and known by the order in which they are met.
 */
export class Defaults {
  #samples: { readonly give: () => unknown; readonly first: unknown }[] = [];
  #varying = new Set<number>();
  /** The results of sections' defaults, for one round of samples. */
  readonly #wholes = new Map<Preset, unknown>();

  /** Samples all again, and starts afresh without those that vary. Returns whether any does. */
  findVarying(): boolean {
    this.#wholes.clear();
    const varying = this.#samples.flatMap(({ give, first }, index) =>
      equal(first, attempt(give)) ? [] : index,
    );
    this.#varying = new Set(varying);
    this.#samples = [];
    return varying.length > 0;
  }

  /** A function's result as JSON, unless it fails or varies. */
  sample(give: () => unknown): unknown {
    const first = attempt(give);
    return this.#varying.has(this.#samples.push({ give, first }) - 1) ? undefined : first;
  }

  wholeOf(preset: Preset): unknown {
    if (!this.#wholes.has(preset)) this.#wholes.set(preset, preset.value());
    return this.#wholes.get(preset);
  }

  /** One key's part of a section's default, if it has one. */
  partOf(preset: Preset | undefined, name: string): Preset | undefined {
    const value = (): unknown => preset && own(this.wholeOf(preset), name);
    return preset && value() !== undefined ? { isInput: preset.isInput, value } : undefined;
  }

  /** `inherited` is its part of a section's default. */
  of(schema: z.ZodType, inherited: Preset | undefined, isHidden: () => boolean): Partial<PublishedNode> {
    const { marks, preset: ownPreset } = describe(schema);
    const preset = inherited ?? ownPreset;
    if (!preset) return { optional: mayBeAbsent(schema) || undefined };
    const input = isHidden() ? undefined : this.sample(() => inputOf(schema, inherited));
    const openPartOf = marks.builtIn?.openPartOf;
    const open = input === undefined && openPartOf ? this.sample(() => openPartOf(preset.value())) : input;
    return open === undefined ? { optional: true } : { default: open };
  }
}

function inputOf(schema: z.ZodType, inherited: Preset | undefined): unknown {
  if (!inherited) return defaultInput(schema);
  return inherited.isInput || !transforms(schema) ? inherited.value() : inputFor(schema, inherited.value());
}

function mayBeAbsent(schema: z.ZodType): boolean {
  const { optional, coerces, marks } = describe(schema);
  if (marks.derive || isExactOptional(schema)) return true;
  // A coercing schema would make something out of nothing.
  return !isUntyped(schema) && (optional || !coerces) && fits(schema, undefined);
}
