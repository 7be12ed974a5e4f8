import type { z } from "zod";
import type { Located } from "../data/located";
import { type Path, startsWith } from "../data/path";
import { describe, isUntyped } from "../schema/describe";
import { membersOf, schemaAt } from "../schema/members";
import { type Section, sectionOf, UNDECLARED } from "../schema/section";
import { anything, isSchema } from "../schema/zod";
import { gather, topMaps } from "./keys";
import type { Field } from "./source";

/** A recursive schema has parts without end. */
const DEEPEST_PART = 3;

/** The keys of a section, and beneath its open parts those of the layers. */
export function fieldsOf(section: Section, layers: readonly Located[] = []): Field[] {
  const fields: Field[] = [];
  const visitParts = (schema: z.ZodType, below: readonly Located[], above: Path, depth: number): void => {
    if (depth > DEEPEST_PART || describe(schema).form === "scalar" || describe(schema).form === "list")
      return;
    const members = membersOf(schema);
    const data = gather(topMaps(below), members, above, () => {});
    for (const name of new Set([...Object.keys(members), ...data.keys()])) {
      const part = schemaAt(schema, [name]);
      if (!part) continue;
      fields.push({
        path: [...above, name],
        kind: "value",
        schema: part,
        status: "part",
        env: describe(part).marks.env,
      });
      visitParts(part, data.get(name) ?? [], [...above, name], depth + 1);
    }
  };
  const visit = (
    { shape, rest }: Section,
    below: readonly Located[],
    above: Path,
    status: Field["status"],
  ): void => {
    const data = gather(topMaps(below), shape, above, () => {});
    for (const name of new Set([...Object.keys(shape), ...(rest ? data.keys() : [])])) {
      const path = [...above, name];
      const declared = Object.hasOwn(shape, name);
      const member = declared ? shape[name] : rest;
      const found = data.get(name) ?? [];
      const schema = isSchema(member) ? member : anything;
      const inner =
        sectionOf(member) ?? (!declared && isUntyped(rest) && topMaps(found).length ? UNDECLARED : undefined);
      const kind = inner ? "category" : "value";
      fields.push({
        path,
        kind,
        schema,
        status: declared ? status : "data",
        env: describe(schema).marks.env,
      });
      if (inner) visit(inner, found, path, declared ? status : "data");
      else visitParts(schema, found, path, 1);
    }
  };
  visit(section, layers, [], "declared");
  const former = fields.flatMap((moved) =>
    ((moved.status === "declared" && describe(moved.schema).marks.formerly) || []).flatMap((old) =>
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
    ),
  );
  return [...former, ...fields];
}
