// Turns flat names into layers, for the environment, `.env` files and folders of secrets alike.
import type { Field, SourceContext } from "../store/source";
import { ConfigError, type Issue, type Origin } from "../tree/errors";
import { type Located, nest, type Place } from "../tree/located";
import { formatPath, type Path, quote } from "../tree/path";
import { suggestion } from "../tree/suggest";
import { readText } from "./disk";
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
  return name
    .toLowerCase()
    .split("__")
    .map((part) => part.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()));
}

export function layersOf(
  variables: ReadonlyMap<string, Variable>,
  { prefix, curated, bothNames }: Naming,
  context: SourceContext,
): Located[] {
  const lead = leadOf(prefix);
  const known = context.fields();
  const index = new FieldIndex(known, (field) => variableOf(field, prefix));
  const named = new FieldIndex(
    known.filter(({ env }) => env),
    (field) => variableOf({ ...field, env: undefined }, prefix),
  );
  const issues: Issue[] = [];
  for (const [name, fields] of index.exact) {
    if (fields.length > 1 && fields[0]?.status === "declared" && fields[0].kind === "value")
      issues.push(clash(name, fields));
  }
  if (issues.length) throw new ConfigError(issues);

  const found: [order: number, layer: Located][] = [];
  for (const [name, { origin, read }] of variables) {
    const prefixed = lead !== "" && name.toUpperCase().startsWith(lead.toUpperCase());
    const loosely = prefixed || curated === true;
    const direct = bothNames && !index.find(name).length ? named.find(name) : index.find(name, loosely);
    const base = direct.length ? name : name.replace(/_FILE$/, "");
    const fields = direct.length ? direct : index.find(base, loosely).filter(({ kind }) => kind === "value");
    const [field] = fields;
    try {
      let node = field && read();
      if (fields.length > 1) issues.push(clash(name, fields, origin()));
      else if (field && node && (field.kind === "value" || /^\s*(\{|$)/.test(node.value as string))) {
        // An empty part must not bring an optional object into being.
        if (!node.value && (base !== name || field.status === "part")) continue;
        if (base !== name) {
          const message = `${base} and ${name} are both set; keep one of them`;
          if (variables.get(base)?.read().value)
            issues.push({ code: "invalid", path: field.path, message, origin: origin() });
          node = readSecret(node.value as string, { source: node.place.source, name }, context);
        }
        // A section's JSON lies below its own keys, and a loose spelling below the exact one.
        found.push([
          field.path.length * 4 + (isTag(field) ? 0 : 2) + Number(index.exact.has(base)),
          nest(field.path, node),
        ]);
      } else if (!field && context.open && (prefixed || (curated && !lead))) {
        found.push([0, nest(lead ? guessPath(name.slice(lead.length)) : [name], read())]);
      } else if (prefixed || (curated && !lead)) {
        const meant =
          named.find(name)[0]?.env ?? [`${name}_ENABLED`].find((longer) => index.exact.has(longer));
        const hint = meant
          ? `; did you mean ${quote(meant)}?`
          : field
            ? "; a section takes a JSON object"
            : suggestion(name.slice(lead.length), index.exact.keys(), lead);
        if (prefixed || hint)
          context.warn({
            code: "unknown_key",
            path: [],
            message: `unknown variable${hint}`,
            origin: origin(),
          });
      }
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      issues.push(...error.issues);
    }
  }
  if (issues.length) throw new ConfigError(issues);
  return found.sort(([a], [b]) => a - b).map(([, layer]) => layer);
}
