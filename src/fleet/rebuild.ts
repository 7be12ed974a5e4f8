// Published schemas go in, and a zod schema comes out that a store can be made of, as of any other.

import * as z from "zod";
import type { PublishedNode, PublishedSchema } from "../../schemas/published";
import { revived } from "../change/edits";
import { formatPath, type Path } from "../data/path";
import { withVariantCheck } from "../flags/declare";
import { mark } from "../schema/marks";
import { checkFrom } from "../schema/published-checks";
import { sectionOf } from "../schema/section";
import { overrides } from "../tree/overrides/overrides";
import { coreOf, objectOf } from "./rebuild-types";

/** One node of one schema. */
interface Version {
  readonly schema: PublishedSchema;
  readonly index: number;
}

/** What several schemas have for one key. The first counts, and the others add the keys and secrets that it lacks. */
type Versions = readonly [Version, ...Version[]];

function nodeOf({ schema, index }: Version): PublishedNode {
  return schema.nodes[index] ?? { type: "any" };
}

function isSection({ type, single }: PublishedNode): boolean {
  return type === "object" && !single;
}

function holdsSecret({ schema, index }: Version): boolean {
  const found = new Set([index]);
  for (const each of found) {
    const { marks, keys = [], parts = [], pipe = [], rest, names } = nodeOf({ schema, index: each });
    if (marks?.secret) return true;
    for (const inner of [...keys.map(([, key]) => key), ...parts, ...pipe, rest, names])
      if (inner !== undefined) found.add(inner);
  }
  return false;
}

/** One schema for several releases, given newest first. */
export function rebuilt(schemas: readonly [PublishedSchema, ...PublishedSchema[]]): z.ZodType {
  const [newest, ...older] = schemas.map((schema) => ({ schema, index: 0 }));
  return new Builder(schemas).member([newest as Version, ...older], []);
}

class Builder {
  /** `undefined` while it is being built. */
  readonly #built = new Map<string, z.ZodType | undefined>();
  /** An older release's key at such a path is the newest one's under another name. */
  readonly #formerPaths: ReadonlySet<string>;

  constructor(private readonly schemas: readonly [PublishedSchema, ...PublishedSchema[]]) {
    this.#formerPaths = new Set(
      schemas[0].nodes.flatMap(({ marks }) => marks?.formerly ?? []).map(formatPath),
    );
  }

  /** A section, or a leaf. */
  member(versions: Versions, path: Path): z.ZodType {
    const [first, ...others] = versions;
    if (isSection(nodeOf(first))) return this.#once(versions, "section", () => this.#section(versions, path));
    const value = this.#value(first);
    // The newest release need not have what only older ones require.
    const leaf = first.schema === this.schemas[0] || "default" in nodeOf(first) ? value : value.optional();
    return others.some(holdsSecret) && !holdsSecret(first) ? mark(leaf, { secret: true }) : leaf;
  }

  #once(versions: Versions, role: string, build: () => z.ZodType): z.ZodType {
    const key = `${role} ${versions.map(({ schema, index }) => `${this.schemas.indexOf(schema)}:${index}`)}`;
    if (!this.#built.has(key)) this.#built.set(key, undefined).set(key, build());
    return this.#built.get(key) ?? z.lazy(() => this.#built.get(key) as z.ZodType);
  }

  #section(versions: Versions, path: Path): z.ZodType {
    const node = nodeOf(versions[0]);
    const sections = versions.filter((version) => isSection(nodeOf(version)));
    const rests = sections.flatMap((version) => this.#partOf(version, nodeOf(version).rest));
    const rest = hasAny(rests) ? this.member(rests, [...path, "*"]) : undefined;
    const members = Array.from(this.#keysOf(sections, path), ([name, ofKey]) => {
      return [name, () => this.member(ofKey, [...path, name])] as const;
    });
    const section = rest && node.mode === "overrides" ? overrides(rest) : objectOf(members, rest);
    const isFlag = node.keys?.some(([, index]) => versions[0].schema.nodes[index]?.type === "flag.variants");
    const labelled = withLabels(isFlag ? withVariantCheck(section) : section, node);
    const isSecret = versions.some((each) =>
      isSection(nodeOf(each)) ? nodeOf(each).marks?.secret : holdsSecret(each),
    );
    return isSecret ? mark(labelled, { secret: true }) : labelled;
  }

  /** The versions of each key that some section declares. In one that does not, it may be an entry. */
  #keysOf(sections: readonly Version[], path: Path): Map<string, Versions> {
    const declared = sections.map((section) => new Map(nodeOf(section).keys));
    const keys = new Map<string, Versions>();
    for (const name of new Set(declared.flatMap((each) => [...each.keys()]))) {
      const versions = sections.flatMap((section, at) => this.#partOf(section, declared[at]?.get(name)));
      const isFormer =
        versions[0]?.schema !== this.schemas[0] && this.#formerPaths.has(formatPath([...path, name]));
      if (hasAny(versions) && !isFormer) keys.set(name, versions);
    }
    return keys;
  }

  #partOf({ schema }: Version, index: number | undefined): Version[] {
    return index === undefined ? [] : [{ schema, index }];
  }

  #value(version: Version): z.ZodType {
    return this.#once([version], "value", () => {
      const node = nodeOf(version);
      const partAt = (index: number): z.ZodType => this.#value({ schema: version.schema, index });
      const checks = node.checks?.flatMap((check) => checkFrom(check, node.type) ?? []) ?? [];
      const core = coreOf(node, partAt);
      const checked = checks.length ? core.check(...(checks as z.core.$ZodCheck<unknown>[])) : core;
      const piped = (node.pipe ?? []).reduce<z.ZodType>(
        (schema, index) => schema.pipe(partAt(index)),
        checked,
      );
      return withLabels(wrapped(piped, node), node);
    });
  }
}

function hasAny(versions: readonly Version[]): versions is Versions {
  return versions.length > 0;
}

function wrapped(core: z.ZodType, node: PublishedNode): z.ZodType {
  let schema = node.converts ? core.transform((value) => value) : core;
  if (node.nullable) schema = schema.nullable();
  if (node.optional) schema = schema.optional();
  if (node.catches) schema = schema.catch(node.catches.value);
  const inner = node.single && schema === core && sectionOf(core) ? z.lazy(() => core) : schema;
  return "default" in node ? inner.prefault(() => revived([inner], node.default)) : inner;
}

function withLabels(schema: z.ZodType, { marks, meta }: PublishedNode): z.ZodType {
  const marked = marks ? mark(schema, marks) : schema;
  return meta ? marked.meta(meta) : marked;
}
