// Turns flat names into layers, for the environment, `.env` files and folders of secrets alike.

import { attemptAll, fail } from "../../data/errors";
import { type Located, nest, type Place } from "../../data/located";
import { formatPath, type Path } from "../../data/path";
import { holdsSecret } from "../../schema/inside";
import { anything } from "../../schema/shape";
import type { Field, SourceContext } from "../../store/source";
import { setsBarredKey } from "./barred";
import { warnOfBooleanText } from "./boolean-text";
import { camelCase, isTag, variableOf } from "./names";
import { serviceLinkOf } from "./service-links";
import { hasPlaceFor } from "./shared-parts";
import { type Match, type Naming, type Variable, VariableKeys } from "./variable-keys";

/** Reads the file that a `NAME_FILE` variable names. It is passed in, so that this code needs no Node. */
export type ReadFile = (path: string, place: Place, context: SourceContext) => Located;

/** A layer, and its rank among those of one source. With a `part`, it counts only if the value around that key is there. */
type Ranked = [rank: number, layer: Located, part?: Path];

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

  layersOf(name: string, variable: Variable): Ranked[] {
    const known = this.keys.known(name, variable);
    const link = this.naming.curated ? undefined : serviceLinkOf(name, this.variables);
    if (link && (link === name || !known)) return this.passOverLink(name, variable, link, known);
    const match = known ?? this.keys.derived(name, variable);
    if (!match || (match.base !== name && match.field.kind === "category"))
      return this.unmatched(name, variable);
    if (match.hint) this.warn(variable, `adds the key ${formatPath(match.field.path)}${match.hint}`);
    const fields = match.sharers ?? [match.field];
    // What one key hides, another must not show.
    const isSecret = fields.length > 1 && fields.some(({ schema }) => holdsSecret(schema));
    const isSecondary = ({ status }: Field): boolean => status === "part" && match.field.status !== "part";
    return fields.flatMap((field) =>
      this.layerFor(name, variable, { ...match, field }, isSecret).map(
        ([rank, layer]): Ranked => (isSecondary(field) ? [rank, layer, field.path] : [rank, layer]),
      ),
    );
  }

  private layerFor(name: string, variable: Variable, match: Match, isSecret: boolean): Ranked[] {
    const { field, base } = match;
    const given = variable.read();
    if (this.isBarred(field, given)) return this.passOverBarred(name, variable);
    const text = given.value as string;
    if (field.kind === "category" && !/^\s*(\{|$)/.test(text)) return this.unmatched(name, variable, field);
    // An empty variable must not bring an optional object or an entry into being.
    if (given.kind === "text" && !text && (base !== name || (field.status === "part" && !match.addsUntyped)))
      return [];
    const node = base === name ? given : this.fromFile(name, variable, match);
    if (node !== given && this.isBarred(field, node)) return this.passOverBarred(name, variable);
    warnOfBooleanText(field, node, this.context.warn);
    // A section's JSON lies below its own keys, and a tag below its siblings.
    const rank = field.path.length * 4 + (isTag(field) ? 0 : 2) + this.keys.strengthOf(base, field);
    return [[rank, nest(field.path, isSecret ? { ...node, place: { ...node.place, secret: true } } : node)]];
  }

  /** Whether a value for a key would set something that has `env: false`. */
  private isBarred(field: Field, node: Located): boolean {
    if (this.naming.isFolder) return false;
    if (field.barsVariables) return true;
    // A key's own variable holds whatever lies around it, and the root's shape has no former paths.
    return field.env || field.status === "former"
      ? setsBarredKey([field.shape ?? field.schema], node)
      : setsBarredKey([this.context.shape], nest(field.path, node));
  }

  /** Without a prefix, a name such as `USER` is there for other programs, and needs no warning. */
  private passOverBarred(name: string, variable: Variable): Ranked[] {
    const text = variable.read().value as string;
    if (text && (this.keys.isMeant(name) || /^\s*[[{]/.test(text)))
      this.warn(
        variable,
        "is ignored, since it would set a key that has env: false; set that in another source",
      );
    return [];
  }

  private fromFile(name: string, variable: Variable, { base, field }: Match): Located {
    if (this.variables.get(base)?.read().value)
      fail("invalid", `${base} and ${name} are both set; keep one of them`, field.path, variable.origin());
    const { value, place, reference } = variable.read();
    if (reference?.formula)
      fail(
        "invalid",
        `a variable in ${name} is not set, or it names a key or a resolver, which no path can`,
        field.path,
        variable.origin(),
      );
    return this.readFile(value as string, { source: place.source, name }, this.context);
  }

  private passOverLink(name: string, variable: Variable, link: string, known: Match | undefined): Ranked[] {
    if (name === link && (known || this.keys.isOurs(name)))
      this.warn(
        variable,
        "is ignored, since it is one of Kubernetes' service links; turn them off with enableServiceLinks: false",
      );
    return [];
  }

  /** A name that is meant for us becomes a key where any key will do, and otherwise a warning. */
  private unmatched(name: string, variable: Variable, section?: Field): Ranked[] {
    const { keys } = this;
    if (!keys.isOurs(name) && !keys.isMeant(name)) return this.passOverForeign(name, variable);
    if (this.context.open && keys.isOurs(name) && !section) return this.newKey(name, variable);
    const hint = keys.hintFor(name) || (section ? "; a section takes a JSON object" : keys.nearMiss(name));
    // Without a prefix the name may be another tool's, so only a near miss is worth a word.
    if (hint || keys.isMeant(name) || this.naming.isExclusive) this.warn(variable, `unknown variable${hint}`);
    return [];
  }

  /** Such a name may be another program's, so it adds no key. It is warned of if it looks like one that would. */
  private passOverForeign(name: string, variable: Variable): Ranked[] {
    const base = name.replace(/_FILE$/, "");
    const field = this.keys.newKeyMeant(base);
    if (!field || !variable.read().value || this.isBarred(field, variable.read())) return [];
    const meant = variableOf(field, "", "__") + name.slice(base.length);
    this.warn(
      variable,
      `is ignored, since without a prefix it may be another program's; to set ${formatPath(field.path)}, write ${meant}`,
    );
    return [];
  }

  /** Where no schema says otherwise, `DB__MAX_SIZE` is `db.maxSize`. Without a prefix, a name stays as it is. */
  private newKey(name: string, variable: Variable): Ranked[] {
    const node = variable.read();
    const path = this.naming.prefix ? this.keys.bare(name).split("__").map(camelCase) : [name];
    const field: Field = { path, kind: "value", schema: anything, status: "data", layers: [] };
    if (this.isBarred(field, node)) return this.passOverBarred(name, variable);
    // The lines of a plain `.env` file are text, as everyone expects them to be.
    if (!this.naming.prefix) return [[0, nest(path, node)]];
    const meant = this.keys.withinSection(name);
    if (meant) this.warn(variable, `sets ${formatPath(path)}; for a key inside the section, write ${meant}`);
    warnOfBooleanText(field, node, this.context.warn);
    return [[0, nest(path, node)]];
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
    for (const ranked of reader.layersOf(name, variable)) found.push(ranked);
  });
  found.sort(([a], [b]) => a - b);
  const others = found.flatMap(([, layer, part]) => (part ? [] : layer));
  if (others.length === found.length) return others;
  const fields = context.fields(others);
  return found.flatMap(([, layer, part]) => (!part || hasPlaceFor(part, layer, fields) ? layer : []));
}
