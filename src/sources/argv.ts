import { keyFor } from "../store/keys";
import { kindOf } from "../store/read";
import type { Field, Layers, Source } from "../store/source";
import { toBoolean } from "../store/text";
import { ConfigError, type Issue } from "../tree/errors";
import { type Located, nest } from "../tree/located";
import { membersOf, schemaAt } from "../tree/members";
import { formatPath, type Path, splitPath } from "../tree/path";
import { suggestion } from "../tree/suggest";
import { coreOf, defOf } from "../tree/zod";
import { FieldIndex, isTag } from "./names";

/** How arguments are read. */
export interface ArgvOptions {
  /** Read in place of `process.argv.slice(2)`. */
  readonly from?: readonly string[];
}

export function flagOf({ path }: Field): string {
  return `--${formatPath(path)}`;
}

export function isSwitch({ schema }: Field): boolean {
  return defOf(coreOf(schema)).type === "boolean";
}

/** A declared key is found however it is spelled, and a record's stays as typed. */
function partOf(outer: Field | undefined, typed: string): Field | undefined {
  if (!outer || kindOf(outer.schema) === "list") return undefined;
  const name = keyFor(Object.keys(membersOf(outer.schema)), typed) ?? typed;
  const schema = schemaAt(outer.schema, [name]);
  return schema && { path: [...outer.path, name], kind: "value", schema, status: "part" };
}

/** The key that a flag names, which may be a new one inside a leaf's value, as in `--limits.uploads`. */
function fieldFor(index: FieldIndex, name: string): Field | undefined {
  const names = splitPath(name) ?? [];
  for (let length = names.length; length; length--) {
    const [field, rival] = index.find(formatPath(names.slice(0, length)));
    if (!field || rival) continue;
    return names.slice(length).reduce<Field | undefined>(partOf, field);
  }
  return undefined;
}

/**
 * Command-line flags: `--server.port=1`, `--server.port 1`, `--cache`, `--no-cache`, and a repeated flag
 * for an array. Other arguments, and all after `--`, are left alone.
 */
export function argv({ from }: ArgvOptions = {}): Source<Layers> {
  return {
    name: "the command line",
    hint: (field) => `with ${flagOf(field)}`,
    load(context) {
      const all = from ?? process.argv.slice(2);
      const args = all.includes("--") ? all.slice(0, all.indexOf("--")) : all;
      const leaves = context.fields().filter(({ kind }) => kind === "value");
      const index = new FieldIndex(
        leaves.filter(({ status }) => status !== "part"),
        ({ path }) => formatPath(path),
      );
      const tags: Located[] = [];
      const layers: Located[] = [];
      const lists = new Map<string, [Path, Located[]]>();
      const issues: Issue[] = [];
      for (let at = 0; at < args.length; at++) {
        const [, name, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(args[at] as string) ?? [];
        if (!name) continue;
        const place = { source: "argv", name: `--${name}` };
        const direct = fieldFor(index, name);
        const field = direct ?? fieldFor(index, name.replace(/(^|\.)no-/, "$1"));
        const bare = field !== undefined && (isSwitch(field) || field.status === "data");
        if (!field || !(direct || bare)) {
          // A short name may well be the program's own flag, however near it comes to one of ours.
          const hint =
            name.includes(".") || name.length > 5 ? suggestion(name, leaves.map(flagOf), "--") : "";
          if (hint)
            context.warn({ code: "unknown_key", path: [], message: `unknown flag${hint}`, origin: place });
          continue;
        }
        const next = args[at + 1];
        const takesNext =
          direct &&
          next !== undefined &&
          (isSwitch(field) ? toBoolean(next) !== undefined : !next.startsWith("--"));
        const value = attached ?? (takesNext ? args[++at] : bare ? String(Boolean(direct)) : undefined);
        if (value === undefined || (!direct && attached !== undefined)) {
          issues.push({
            code: "invalid",
            path: field.path,
            message: direct ? "needs a value" : "takes no value",
            origin: place,
          });
          continue;
        }
        const node: Located = { kind: "text", value, place };
        if (kindOf(field.schema) !== "list") (isTag(field) ? tags : layers).push(nest(field.path, node));
        else if (!lists.get(flagOf(field))?.[1].push(node)) lists.set(flagOf(field), [field.path, [node]]);
      }
      if (issues.length) throw new ConfigError(issues);
      for (const [path, items] of lists.values()) {
        const first = items[0] as Located;
        layers.push(nest(path, items.length > 1 ? { ...first, kind: "list", value: items } : first));
      }
      return [...tags, ...layers];
    },
  };
}
