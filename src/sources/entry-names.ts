// A variable for an entry that no lower layer has: `SHOP_TENANTS_BIG_CORP_PLAN` is `tenants.bigCorp.plan`.
import type { z } from "zod";
import type { Path } from "../data/path";
import { describe, isUntyped } from "../schema/describe";
import { sectionOf } from "../schema/section";
import { fieldsOf } from "../store/fields";
import type { Field } from "../store/source";
import { leadOf, variableOf } from "./names";

interface OpenCategory {
  readonly path: Path;
  /** What its entries' variables start with. */
  readonly lead: string;
  readonly rest: z.ZodType;
}

/** `MAX_SIZE` is `maxSize`. */
export function camelCase(name: string): string {
  return name.toLowerCase().replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}

function openAmong(fields: readonly Field[], prefix: string | undefined): OpenCategory[] {
  return fields.flatMap((field) => {
    const rest = field.kind === "category" && field.status !== "former" && describe(field.schema).rest;
    return rest ? { path: field.path, lead: `${variableOf(field, prefix)}_`, rest } : [];
  });
}

export class EntryNames {
  /** The deepest first. */
  private readonly open: OpenCategory[];
  private readonly keys = new Map<z.ZodType, readonly Field[]>();

  constructor(fields: readonly Field[], rootRest: z.ZodType | undefined, prefix: string | undefined) {
    const root =
      rootRest && sectionOf(rootRest) && prefix ? [{ path: [], lead: leadOf(prefix), rest: rootRest }] : [];
    this.open = [...openAmong(fields, prefix), ...root].sort((a, b) => b.lead.length - a.lead.length);
  }

  /** The declared key of an entry that a name ends with. */
  keyFor(name: string): Field | undefined {
    for (const category of this.around(name)) {
      const field = this.keyIn(category, name.slice(category.lead.length));
      if (field) return field;
    }
    return undefined;
  }

  /** The entry that the rest of a name stands for. One that is a section takes JSON. */
  entryFor(name: string): Field | undefined {
    const [category] = this.around(name);
    return category && entryIn(category, name.slice(category.lead.length));
  }

  private around(name: string): OpenCategory[] {
    return this.open.filter(
      ({ lead }) => name.length > lead.length && name.toUpperCase().startsWith(lead.toUpperCase()),
    );
  }

  /** The entry's name is the shortest start of `text` that leaves one of its keys. */
  private keyIn({ path, rest }: OpenCategory, text: string, depth = 0): Field | undefined {
    const keys = this.keysOf(rest);
    for (const { index, 0: gap } of depth < MOST_NESTED ? text.matchAll(/(?<=[^_])_+/g) : []) {
      const key = this.keyAmong(keys, text.slice(index + gap.length), depth);
      if (key) return { ...key, path: [...path, camelCase(text.slice(0, index)), ...key.path] };
    }
    return undefined;
  }

  private keyAmong(keys: readonly Field[], text: string, depth: number): Field | undefined {
    const wanted = text.toUpperCase();
    const direct = keys.find((key) => key.kind === "value" && variableOf(key) === wanted);
    const nested = direct
      ? undefined
      : openAmong(keys, undefined).find(({ lead }) => wanted.startsWith(lead));
    if (!nested) return direct;
    const remainder = text.slice(nested.lead.length);
    return sectionOf(nested.rest) ? this.keyIn(nested, remainder, depth + 1) : entryIn(nested, remainder);
  }

  private keysOf(rest: z.ZodType): readonly Field[] {
    const section = sectionOf(rest);
    const keys =
      this.keys.get(rest) ??
      (section ? fieldsOf(section) : [])
        .filter(({ status }) => status !== "former")
        .map((key) => ({ ...key, env: undefined }));
    this.keys.set(rest, keys);
    return keys;
  }
}

/** Entries within entries may be declared without end. */
const MOST_NESTED = 4;

function entryIn({ path, rest }: OpenCategory, text: string): Field | undefined {
  const names = text.split(isUntyped(rest) ? "__" : "\0").map((part) => camelCase(part.replace(/^_+/, "")));
  return names.every(Boolean)
    ? {
        path: [...path, ...names],
        kind: sectionOf(rest) ? "category" : "value",
        schema: rest,
        status: "data",
      }
    : undefined;
}
