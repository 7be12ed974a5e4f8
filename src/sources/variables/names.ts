// The flat names that keys go by in variables, flags and file names.

import { fold } from "../../data/suggest";
import { describe } from "../../schema/describe";
import { variablesOf } from "../../store/fields";
import type { Field } from "../../store/source";

/** `maxConnections` is `MAX_CONNECTIONS`. */
export function constantCase(name: string): string {
  // Tuned: most names are one word, and the pattern below takes a millisecond to compile.
  if (/^[a-z\d]+$/.test(name)) return name.toUpperCase();
  return name
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|[^\p{L}\d]+/gu, "_")
    .replace(/^_|_$/g, "")
    .toUpperCase();
}

/** `MAX_SIZE` is `maxSize`. */
export function camelCase(name: string): string {
  return name.toLowerCase().replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** `SHOP` and `SHOP_` are the same prefix. */
export function leadOf(prefix = ""): string {
  return prefix && !prefix.endsWith("_") ? `${prefix}_` : prefix;
}

export function variableOf({ env, path }: Field, prefix?: string, separator = "_"): string {
  return env ?? leadOf(prefix) + path.map(constantCase).join(separator);
}

/** All the variables of a key, the strongest first. */
export function namesOf(field: Field, prefix?: string, separator?: string): readonly string[] {
  return field.env ? variablesOf(field.schema) : [variableOf(field, prefix, separator)];
}

/** A union's discriminator, perhaps. It must lie below its siblings, since changing it replaces what is beneath. */
export function isTag({ status, schema }: Field): boolean {
  return status === "part" && describe(schema).choices.length > 0;
}

/** Finds fields by a name as it is spelled, or else however it is spelled. */
export class FieldIndex {
  readonly exact = new Map<string, Field[]>();
  private folded: Map<string, Field[]> | undefined;

  constructor(fields: readonly Field[], namesOf: (field: Field) => string | readonly string[]) {
    for (const field of fields) for (const name of [namesOf(field)].flat()) add(this.exact, name, field);
  }

  /** More than one field means that the name is ambiguous. */
  find(name: string, loosely = true): Field[] {
    if (this.exact.has(name) || !loosely) return this.exact.get(name) ?? [];
    if (!this.folded) {
      this.folded = new Map();
      for (const [known, fields] of this.exact)
        for (const field of fields) add(this.folded, flatten(known), field);
    }
    return this.folded.get(flatten(name)) ?? [];
  }
}

/** A name, whatever its spelling. */
export function flatten(name: string): string {
  return fold(name).replaceAll(".", "");
}

/** A leaf outranks a category, and a declared key all others. */
function rank({ kind, status }: Field): number {
  return (status === "declared" ? 2 : 0) + (kind === "value" ? 1 : 0);
}

function add(index: Map<string, Field[]>, name: string, field: Field): void {
  const known = index.get(name);
  const lead = known ? rank(field) - rank(known[0] as Field) : 1;
  if (lead > 0) index.set(name, [field]);
  else if (lead === 0) known?.push(field);
}
