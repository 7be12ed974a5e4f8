// Turns flat names into layers, for the environment, `.env` files and folders of secrets alike.

import { attemptAll, ConfigError, fail, type Issue, type Origin } from "../data/errors";
import { type Located, nest, type Place } from "../data/located";
import { formatPath, type Path, quote } from "../data/path";
import { suggester } from "../data/suggest";
import type { Field, SourceContext } from "../store/source";
import { readText } from "./disk";
import { camelCase, EntryNames } from "./entry-names";
import { FieldIndex, isTag, leadOf, variableOf } from "./names";
import { watchFiles } from "./poll";

export interface Variable {
  readonly origin: () => Origin;
  readonly read: () => Located;
}

export interface Naming {
  readonly prefix?: string;
  /** Every name was written for this program, unlike those of the environment. */
  readonly curated?: boolean;
  /** A key that has a variable of its own also goes by its derived name. */
  readonly bothNames?: boolean;
}

/** A file that holds one secret. The line break that editors and `echo` add is not part of it. */
export function readSecret(path: string, place: Place, context: SourceContext): Located {
  watchFiles(context, [path]);
  const text = readText(path, place)?.text ?? "";
  return { kind: "text", value: text.replace(/\r?\n$/, ""), place: { ...place, secret: true } };
}

function clash(name: string, fields: readonly Field[], origin?: Origin): Issue {
  const keys = fields.map(({ path }) => formatPath(path)).join(" and ");
  return {
    code: "usage",
    path: [],
    message: `${name} would set both ${keys}; give one its own name with field(schema, { env })`,
    origin,
  };
}

/** Where no schema says otherwise, `DB__MAX_SIZE` is `db.maxSize`. */
function guessPath(name: string): Path {
  return name.split("__").map(camelCase);
}

/** A layer, and its rank among those of one source. */
type Ranked = [rank: number, layer: Located];

class Matcher {
  private readonly lead: string;
  private readonly index: FieldIndex;
  /** The keys that have a variable of their own, by the name that they would otherwise have. */
  private readonly renamed: FieldIndex;
  private readonly entries: EntryNames;
  private readonly suggest: (name: string) => string;

  constructor(
    private readonly variables: ReadonlyMap<string, Variable>,
    private readonly naming: Naming,
    private readonly context: SourceContext,
  ) {
    const fields = context.fields();
    this.lead = leadOf(naming.prefix);
    this.index = new FieldIndex(fields, (field) => variableOf(field, naming.prefix));
    this.entries = new EntryNames(fields, context.rest, naming.prefix);
    this.suggest = suggester(() => this.index.exact.keys(), this.lead);
    this.renamed = new FieldIndex(
      fields.filter(({ env }) => env),
      (field) => variableOf({ ...field, env: undefined }, naming.prefix),
    );
    const clashes = [...this.index.exact].filter(
      ([, [field, rival]]) => rival && field?.status === "declared" && field.kind === "value",
    );
    if (clashes.length) throw new ConfigError(clashes.map(([name, rivals]) => clash(name, rivals)));
  }

  layerOf(name: string, variable: Variable): Ranked | undefined {
    const { field, base, isNew } = this.match(name, variable);
    const direct = base === name;
    if (!field || (!direct && field.kind === "category")) return this.unmatched(name, variable);
    let node = variable.read();
    const text = node.value as string;
    if (field.kind === "category" && !/^\s*(\{|$)/.test(text)) return this.unmatched(name, variable, field);
    // An empty variable must not bring an optional object or an entry into being.
    if (!text && (!direct || isNew || field.status === "part")) return undefined;
    if (!direct) {
      if (this.variables.get(base)?.read().value)
        fail("invalid", `${base} and ${name} are both set; keep one of them`, field.path, variable.origin());
      node = readSecret(text, { source: node.place.source, name }, this.context);
    }
    // A section's JSON lies below its own keys, a tag below its siblings, and a loose spelling below the exact one.
    return [
      field.path.length * 4 + (isTag(field) ? 0 : 2) + Number(this.index.exact.has(base)),
      nest(field.path, node),
    ];
  }

  /** The key that a variable sets, and its name without a `_FILE` that says how. Known keys come before new entries. */
  private match(name: string, variable: Variable): { field?: Field; base: string; isNew?: boolean } {
    const names = name.endsWith("_FILE") ? [name, name.slice(0, -"_FILE".length)] : [name];
    for (const base of names) {
      const field = this.find(base, variable);
      if (field) return { field, base };
    }
    for (const base of names) {
      const field = this.entries.keyFor(base);
      if (field) return { field, base, isNew: true };
    }
    // Without a prefix, `DB_HOST` may be another program's, and nothing in its name says otherwise.
    const base = names.at(-1) as string;
    const isOurs = this.isPrefixed(name) || this.naming.curated;
    return { field: isOurs ? this.entries.entryFor(base) : undefined, base, isNew: true };
  }

  private isPrefixed(name: string): boolean {
    return this.lead !== "" && name.toUpperCase().startsWith(this.lead.toUpperCase());
  }

  private find(name: string, { origin }: Variable): Field | undefined {
    const { curated = false, bothNames } = this.naming;
    const found = this.index.find(name, curated || this.isPrefixed(name));
    const fields = found.length || !bothNames ? found : this.renamed.find(name);
    if (fields.length > 1) throw new ConfigError([clash(name, fields, origin())]);
    return fields[0];
  }

  /** A name that is meant for us becomes a key where any key will do, and otherwise a warning. */
  private unmatched(name: string, variable: Variable, section?: Field): Ranked | undefined {
    const { lead, index, context } = this;
    if (lead ? !this.isPrefixed(name) : !this.naming.curated) return undefined;
    const bare = name.slice(lead.length);
    if (context.open && !section) return [0, nest(lead ? guessPath(bare) : [name], variable.read())];
    const meant = index.exact.has(`${name}_ENABLED`) ? `${name}_ENABLED` : this.renamed.find(name)[0]?.env;
    const other = section ? "; a section takes a JSON object" : this.suggest(bare);
    const hint = meant ? `; did you mean ${quote(meant)}?` : other;
    // Without a prefix the name may be another tool's, so only a near miss is worth a word.
    if (lead || hint)
      context.warn({
        code: "unknown_key",
        path: [],
        message: `unknown variable${hint}`,
        origin: variable.origin(),
      });
    return undefined;
  }
}

export function layersOf(
  variables: ReadonlyMap<string, Variable>,
  naming: Naming,
  context: SourceContext,
): Located[] {
  const matcher = new Matcher(variables, naming, context);
  const found: Ranked[] = [];
  attemptAll(variables, ([name, variable]) => {
    const ranked = matcher.layerOf(name, variable);
    if (ranked) found.push(ranked);
  });
  return found.sort(([a], [b]) => a - b).map(([, layer]) => layer);
}
