// Turns flat names into layers, for the environment, `.env` files and folders of secrets alike.

import { attemptAll, fail } from "../../data/errors";
import { type Located, nest, type Place } from "../../data/located";
import { formatPath } from "../../data/path";
import type { Field, SourceContext } from "../../store/source";
import { camelCase, isTag } from "./names";
import { serviceLinkOf } from "./service-links";
import { type Match, type Naming, type Variable, VariableKeys } from "./variable-keys";

/** Reads the file that a `NAME_FILE` variable names. It is passed in, so that this code needs no Node. */
export type ReadFile = (path: string, place: Place, context: SourceContext) => Located;

/** A layer, and its rank among those of one source. */
type Ranked = [rank: number, layer: Located];

class VariableReader {
  private readonly keys: VariableKeys;

  constructor(
    private readonly variables: ReadonlyMap<string, Variable>,
    private readonly naming: Naming,
    private readonly context: SourceContext,
    private readonly readFile: ReadFile,
  ) {
    this.keys = new VariableKeys(naming, context);
  }

  layerOf(name: string, variable: Variable): Ranked | undefined {
    const known = this.keys.known(name, variable);
    const link = this.naming.curated ? undefined : serviceLinkOf(name, this.variables);
    if (link && (link === name || !known)) return this.passOverLink(name, variable, link, known);
    const match = known ?? this.keys.derived(name, variable);
    if (!match || (match.base !== name && match.field.kind === "category"))
      return this.unmatched(name, variable);
    if (match.hint) this.warn(variable, `adds the key ${formatPath(match.field.path)}${match.hint}`);
    return this.layerFor(name, variable, match);
  }

  private layerFor(name: string, variable: Variable, match: Match): Ranked | undefined {
    const { field, base, strength } = match;
    const node = variable.read();
    const text = node.value as string;
    if (field.kind === "category" && !/^\s*(\{|$)/.test(text)) return this.unmatched(name, variable, field);
    // An empty variable must not bring an optional object or an entry into being.
    if (!text && (base !== name || (field.status === "part" && !match.addsUntyped))) return undefined;
    // A section's JSON lies below its own keys, and a tag below its siblings.
    const rank = field.path.length * 4 + (isTag(field) ? 0 : 2) + strength;
    return [rank, nest(field.path, base === name ? node : this.fromFile(name, variable, match))];
  }

  private fromFile(name: string, variable: Variable, { base, field }: Match): Located {
    if (this.variables.get(base)?.read().value)
      fail("invalid", `${base} and ${name} are both set; keep one of them`, field.path, variable.origin());
    const { value, place } = variable.read();
    return this.readFile(value as string, { source: place.source, name }, this.context);
  }

  private passOverLink(name: string, variable: Variable, link: string, known: Match | undefined): undefined {
    if (name === link && (known || this.keys.isOurs(name)))
      this.warn(
        variable,
        "is ignored, since it is one of Kubernetes' service links; turn them off with enableServiceLinks: false",
      );
    return undefined;
  }

  /** A name that is meant for us becomes a key where any key will do, and otherwise a warning. */
  private unmatched(name: string, variable: Variable, section?: Field): Ranked | undefined {
    const { keys } = this;
    if (!keys.isOurs(name) && !keys.isMeant(name)) return undefined;
    if (this.context.open && keys.isOurs(name) && !section) return [0, this.newKey(name, variable)];
    const hint = keys.hintFor(name) || (section ? "; a section takes a JSON object" : keys.nearMiss(name));
    // Without a prefix the name may be another tool's, so only a near miss is worth a word.
    if (hint || keys.isMeant(name)) this.warn(variable, `unknown variable${hint}`);
    return undefined;
  }

  /** Where no schema says otherwise, `DB__MAX_SIZE` is `db.maxSize`. Without a prefix, a name stays as it is. */
  private newKey(name: string, variable: Variable): Located {
    if (!this.naming.prefix) return nest([name], variable.read());
    const path = this.keys.bare(name).split("__").map(camelCase);
    const meant = this.keys.withinSection(name);
    if (meant) this.warn(variable, `sets ${formatPath(path)}; for a key inside the section, write ${meant}`);
    return nest(path, variable.read());
  }

  private warn({ origin }: Variable, message: string): void {
    this.context.warn({ code: "unknown_key", path: [], message, origin: origin() });
  }
}

export function layersOf(
  variables: ReadonlyMap<string, Variable>,
  naming: Naming,
  context: SourceContext,
  readFile: ReadFile,
): Located[] {
  const reader = new VariableReader(variables, naming, context, readFile);
  const found: Ranked[] = [];
  attemptAll(variables, ([name, variable]) => {
    const ranked = reader.layerOf(name, variable);
    if (ranked) found.push(ranked);
  });
  return found.sort(([a], [b]) => a - b).map(([, layer]) => layer);
}
