import type { z } from "zod";
import type { Located } from "../data/located";
import { type Path, startsWith } from "../data/path";
import { nested } from "../read/dotted";
import { gather, mergingMaps } from "../read/merge-rules";
import { describe, isUntyped } from "../schema/describe";
import { membersOf, schemaAt } from "../schema/members";
import { type Section, sectionOf, UNDECLARED } from "../schema/section";
import { anything, isSchema } from "../schema/shape";
import type { Field } from "./source";

/** A recursive schema has parts without end. */
const DEEPEST_PART = 3;

/** The keys of a section, and beneath its open parts those of the layers. */
export function fieldsOf(section: Section, typed: readonly Located[] = []): Field[] {
  const layers = typed.map((layer) => nested(section, layer));
  const fields: Field[] = [];
  addKeys(fields, section, { layers, path: [], isBarred: barsVariables(section.schema) }, "declared");
  return [...fields.flatMap((field) => formerFields(field, fields)), ...fields];
}

/** A key, and what the layers have for it. */
interface Found {
  readonly path: Path;
  readonly layers: readonly Located[];
  /** A key around it has `env: false`. */
  readonly isBarred: boolean;
  /** It lies in an entry of overrides. Tuned: there may be thousands, so only the keys that the layers have are listed. */
  readonly isSparse?: boolean;
}

/** The declared keys beneath a key, and if it is `open` also those that only the layers have. */
function keysBeneath(
  { path, layers, isBarred, isSparse }: Found,
  shape: object,
  open: boolean,
): Map<string, Found> {
  const data = gather(mergingMaps(layers), { shape, path });
  const declared = isSparse
    ? [...data.keys()].filter((name) => Object.hasOwn(shape, name))
    : Object.keys(shape);
  const names = [...declared, ...(open ? data.keys() : [])];
  return new Map(
    names.map((name) => [name, { path: [...path, name], layers: data.get(name) ?? [], isBarred, isSparse }]),
  );
}

function addKeys(fields: Field[], { shape, rest }: Section, at: Found, inherited: Field["status"]): void {
  for (const [name, key] of keysBeneath(at, shape, rest !== undefined)) {
    const declared = Object.hasOwn(shape, name);
    const member = declared ? shape[name] : rest;
    const schema = isSchema(member) ? member : anything;
    const status = declared ? inherited : "data";
    const section = declared ? sectionOf(member) : entrySection(schema, key);
    fields.push({
      path: key.path,
      kind: section ? "category" : "value",
      schema,
      status,
      ...namingOf(schema, key.isBarred),
      shape: member,
      layers: key.layers,
    });
    if (section?.overrides) addKeys(fields, section, { ...within(key, schema), isSparse: true }, status);
    else if (section) addKeys(fields, section, within(key, schema), status);
    else addParts(fields, schema, within(key, schema), 1);
  }
}

function entrySection(rest: z.ZodType, { layers }: Found): Section | undefined {
  return isUntyped(rest) && mergingMaps(layers).length ? UNDECLARED : sectionOf(rest);
}

function addParts(fields: Field[], outer: z.ZodType, at: Found, depth: number): void {
  const { form } = describe(outer);
  if (depth > DEEPEST_PART || form === "scalar" || form === "list") return;
  for (const [name, key] of keysBeneath(at, membersOf(outer), true)) {
    const schema = schemaAt(outer, [name]);
    if (!schema) continue;
    fields.push({ path: key.path, kind: "value", schema, status: "part", ...namingOf(schema, key.isBarred) });
    addParts(fields, schema, within(key, schema), depth + 1);
  }
}

function within(key: Found, schema: z.ZodType): Found {
  return barsVariables(schema) ? { ...key, isBarred: true } : key;
}

/** A key and those beneath it, at each path that it once had. */
function formerFields(moved: Field, fields: readonly Field[]): Field[] {
  const formerly = (moved.status === "declared" && describe(moved.schema).marks.formerly) || [];
  return formerly.flatMap((old) =>
    fields
      .filter(({ path }) => startsWith(path, moved.path))
      .map(
        (field): Field => ({
          ...field,
          path: [...old, ...field.path.slice(moved.path.length)],
          status: "former",
          env: undefined,
        }),
      ),
  );
}

/** The variables that a schema names for its key, the strongest first. */
export function variablesOf(schema: z.ZodType): readonly string[] {
  const { env = [] } = describe(schema).marks;
  return typeof env === "string" ? [env] : env || [];
}

/** Whether a shape itself has `env: false`. */
export function barsVariables(shape: unknown): boolean {
  return isSchema(shape) && describe(shape).marks.env === false;
}

/** What a key's schema says of its variable. A name of its own holds even beneath a key that has `env: false`. */
export function namingOf(schema: z.ZodType, isBarredAbove: boolean): Pick<Field, "env" | "barsVariables"> {
  const [env] = variablesOf(schema);
  return { env, barsVariables: !env && (isBarredAbove || barsVariables(schema)) };
}
