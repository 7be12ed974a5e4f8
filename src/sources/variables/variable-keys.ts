// Which key a variable sets.
import { ConfigError, fail, type Issue, type Origin } from "../../data/errors";
import type { Located } from "../../data/located";
import { formatPath, quote } from "../../data/path";
import { suggester } from "../../data/suggest";
import { isUntyped } from "../../schema/describe";
import { variablesOf } from "../../store/fields";
import type { Field, SourceContext } from "../../store/source";
import { FieldIndex, flatten, leadOf, namesOf, variableOf } from "./names";
import { NameSplitter } from "./split-name";
import { Spot } from "./spot";

export interface Variable {
  readonly origin: () => Origin;
  readonly read: () => Located;
}

export interface Naming {
  readonly prefix?: string;
  /** What alone parts the keys in a name. */
  readonly separator?: string | undefined;
  /** Every name was written for this program, unlike those of the environment. */
  readonly curated?: boolean;
  /** Not even another tool has a name here, so each must set a key. */
  readonly isExclusive?: boolean;
  /** The names are those of files. So a key goes by its derived name, whatever its schema says of variables. */
  readonly isFolder?: boolean;
}

export interface Match {
  readonly field: Field;
  /** The name without a `_FILE` that says how the key is set. */
  readonly base: string;
  /** All the keys that name this variable as their own. */
  readonly sharers?: readonly Field[] | undefined;
  /** It is a new key, of which no schema says anything. */
  readonly addsUntyped?: boolean | undefined;
  /** For a new key that is very like a declared one: `; did you mean …?`. */
  readonly hint?: string | undefined;
}

function both(fields: readonly Field[]): string {
  return fields.map(({ path }) => formatPath(path)).join(" and ");
}

function clash(name: string, fields: readonly Field[], origin?: Origin): Issue {
  return {
    code: "usage",
    path: [],
    message: `${name} would set both ${both(fields)}; give one its own name with field(schema, { env }), or both this one`,
    origin,
  };
}

export class VariableKeys {
  private readonly lead: string;
  private readonly index: FieldIndex;
  /** The keys that have a variable of their own, by the name that they would otherwise have. */
  private readonly renamed: FieldIndex;
  /** The same keys by those variables, which several may share. */
  private readonly named = new Map<string, Field[]>();
  /** The keys that no variable may set, by the name that they would otherwise have. */
  private readonly barred: FieldIndex;
  private readonly root: Spot;
  private readonly suggest: (name: string) => string;

  constructor(
    private readonly naming: Naming,
    private readonly context: SourceContext,
  ) {
    const { prefix, separator } = naming;
    const fields = context.fields();
    this.lead = leadOf(prefix);
    const isBarred = (field: Field): boolean => field.barsVariables === true && !naming.isFolder;
    const indexOf = (some: Field[]): FieldIndex =>
      new FieldIndex(some, (field) => namesOf(field, prefix, separator));
    this.index = indexOf(fields.filter((field) => !isBarred(field)));
    this.barred = indexOf(fields.filter(isBarred));
    this.root = Spot.root(fields, context.rest);
    this.suggest = suggester(() => this.index.exact.keys(), this.lead);
    const renamed = fields.filter(({ env }) => env);
    this.renamed = new FieldIndex(renamed, (field) => variableOf({ ...field, env: undefined }, prefix));
    for (const field of renamed)
      for (const name of variablesOf(field.schema))
        if (!this.named.get(name)?.push(field)) this.named.set(name, [field]);
    const clashes = [...this.index.exact].filter(
      ([name, rivals]) =>
        rivals.length > 1 &&
        rivals[0]?.status === "declared" &&
        rivals[0].kind === "value" &&
        !this.sharersOf(name, rivals),
    );
    if (clashes.length) throw new ConfigError(clashes.map(([name, rivals]) => clash(name, rivals)));
  }

  /** The key that the schema or a lower layer has under this name. */
  known(name: string, variable: Variable): Match | undefined {
    for (const base of basesOf(name)) {
      const loosely = !this.naming.separator && (this.isOurs(base) || this.hasStatedParts(base));
      // An exact name outranks a loose one, even if it is that of a key which no variable may set.
      const found = this.index.find(base, loosely && !this.barred.exact.has(base));
      const fields = found.length || !this.naming.isFolder ? found : this.renamed.find(base);
      const sharers = this.sharersOf(base, found);
      if (fields.length > 1 && !sharers) throw new ConfigError([clash(base, fields, variable.origin())]);
      const field = fields[0] ?? this.barred.find(base, loosely)[0];
      if (field) return { field, base, sharers };
    }
    return undefined;
  }

  /** The list item, part of a default or new entry that a name leads to. */
  derived(name: string, variable: Variable): Match | undefined {
    const matches = basesOf(name).flatMap((base) => {
      const spots = this.spotsFor(base, variable);
      return spots.length ? { spots, base } : [];
    });
    // For a new key, `_FILE` says how it is set only if the schema says what it is.
    const [whole, stripped] = matches.length > 1 ? matches : [undefined, matches[0]];
    const isWholeMeant =
      whole && (!whole.spots[0]?.isNew || (stripped?.spots[0]?.isNew && stripped.spots[0].isUntyped));
    const { spots, base } = (isWholeMeant ? whole : stripped) ?? {};
    const fields = spots?.map(({ field }) => field) ?? [];
    if (fields.length > 1)
      fail(
        "invalid",
        `could set ${both(fields.slice(0, 2))}; put __ between the keys`,
        [],
        variable.origin(),
      );
    return (
      fields[0] && {
        field: fields[0],
        base: base as string,
        hint: spots?.[0]?.hint,
        addsUntyped: spots?.[0]?.isNew && spots[0].isUntyped,
      }
    );
  }

  /** Among the names of one key, a higher one wins. */
  strengthOf(name: string, field: Field): number {
    return this.index.exact.has(name)
      ? 1 / (1 + namesOf(field, this.naming.prefix, this.naming.separator).indexOf(name))
      : 0;
  }

  /** Whether a name was surely written for this program. */
  isOurs(name: string): boolean {
    return this.lead ? name.toUpperCase().startsWith(this.lead.toUpperCase()) : this.naming.curated === true;
  }

  /** A name without its prefix. */
  bare(name: string): string {
    const { separator } = this.naming;
    const bare = name.slice(this.lead.length);
    return separator && this.lead ? bare.replace(/^_/, "") : bare;
  }

  /** Whether an unknown name is worth a warning even without a suggestion. */
  isMeant(name: string): boolean {
    if (this.lead) return this.isOurs(name);
    return (
      this.hasStatedParts(name) &&
      this.root.keysFor(name.split(this.naming.separator ?? "__", 1)[0] as string).length > 0
    );
  }

  /** What an unknown name may have been meant for: `; did you mean …?`, or nothing. */
  hintFor(name: string): string {
    const meant = this.index.exact.has(`${name}_ENABLED`)
      ? `${name}_ENABLED`
      : this.renamed.find(name)[0]?.env;
    return meant ? `; did you mean ${quote(meant)}?` : "";
  }

  nearMiss(name: string): string {
    return this.suggest(this.bare(name));
  }

  /** For `APP_DB_PASSWORD` beside a section `db` that only data has shaped: `APP_DB__PASSWORD`. */
  withinSection(name: string): string | undefined {
    const gaps = Array.from(name.matchAll(/(?<=[^_])_(?=[^_])/g), ({ index }) => index);
    const gap = gaps.findLast(
      (at) => at > this.lead.length && this.index.find(name.slice(0, at))[0]?.kind === "category",
    );
    return gap === undefined ? undefined : `${name.slice(0, gap)}_${name.slice(gap)}`;
  }

  /** For `LIMITS_UPLOAD` without a prefix, which would add a key to `limits`: that key. */
  newKeyMeant(name: string): Field | undefined {
    if (this.lead || this.naming.separator) return undefined;
    const spots = new NameSplitter(undefined, false).find(this.root, name, false);
    // A loose section takes any key, so `DB_HOST` beside it is as likely another program's.
    const isMeant = (spot: Spot): boolean => spot.isFarFetched || (spot.isNew && !spot.isUntyped);
    return spots.find(
      (spot) => isMeant(spot) && !variablesOf(spot.schema).length && variableOf(spot.field) === name,
    )?.field;
  }

  /** All the keys that name a variable as their own, provided that each of those `found` by it does. */
  private sharersOf(name: string, found: readonly Field[]): readonly Field[] | undefined {
    const names = found[0]?.env ? variablesOf(found[0].schema) : [];
    const own = names.includes(name) ? name : names.find((each) => flatten(each) === flatten(name));
    const isSharer = ({ env, schema }: Field): boolean =>
      Boolean(env) && variablesOf(schema).includes(own as string);
    return own && found.every(isSharer) ? this.named.get(own) : undefined;
  }

  private hasStatedParts(name: string): boolean {
    const parts = name.split(this.naming.separator ?? "__");
    return parts.length > 1 && parts.every(Boolean);
  }

  private spotsFor(name: string, variable: Variable): Spot[] {
    const { separator } = this.naming;
    if (this.lead && !this.isOurs(name)) return [];
    const isSure = this.isOurs(name) || this.hasStatedParts(name);
    // A folder of secrets may hold others' files, which must not even be read.
    const isJson = !this.naming.isFolder && /^\s*\{/.test(variable.read().value as string);
    const mayAdd = isSure && (separator !== undefined || !isUntyped(this.context.rest));
    const spots = new NameSplitter(separator, isJson).find(this.root, this.bare(name), mayAdd);
    if (separator) return spots;
    // Without a prefix, `DB_HOST` may be another program's, so only the exact name of a known key counts.
    const isPlain = (spot: Spot): boolean =>
      variableOf(spot.field) === name && !spot.isNew && !spot.isFarFetched;
    return spots.filter((spot) => !variablesOf(spot.schema).length && (isSure || isPlain(spot)));
  }
}

function basesOf(name: string): string[] {
  return /[^_]_FILE$/.test(name) ? [name, name.slice(0, -"_FILE".length)] : [name];
}
