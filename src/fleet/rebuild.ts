// Published schemas go in, and a zod schema comes out that a store can be made of, as of any other.

import * as z from "zod";
import type { PublishedNode, PublishedSchema } from "../../schemas/published";
import { revived } from "../change/edits";
import type { Path } from "../data/path";
import { withVariantCheck } from "../flags/declare";
import { mark } from "../schema/marks";
import { checkFrom } from "../schema/published-checks";
import { sectionOf } from "../schema/section";
import { anything } from "../schema/shape";
import { overrides } from "../tree/overrides/overrides";
import { coreOf, objectOf } from "./rebuild-types";
import {
  hasAny,
  holdsSecret,
  isFlag,
  isSection,
  nodeOf,
  Releases,
  restsOf,
  type Version,
  type Versions,
} from "./versions";

/** How a schema is to differ from what was published. */
export interface Leeway {
  /** No key is required, and a section takes undeclared keys as data. Flags and entries keep to their own keys. */
  readonly isLenient?: boolean;
  /** Of the keys that only older releases have, it keeps just those that hold a secret. */
  readonly dropsOlderKeys?: boolean;
}

/** Stands in a path for the name of any entry. */
const ANY_ENTRY = "*";

/** One schema for some releases, given newest first. */
export function rebuilt(schemas: readonly PublishedSchema[], leeway: Leeway = {}): z.ZodType {
  const roots = schemas.map((schema) => ({ schema, index: 0 }));
  return hasAny(roots) ? new Builder(new Releases(schemas), leeway).member(roots, []) : z.looseObject({});
}

class Builder {
  /** `undefined` while it is being built. */
  readonly #built = new Map<string, z.ZodType | undefined>();

  constructor(
    private readonly releases: Releases,
    private readonly leeway: Leeway,
  ) {}

  /** A section, or a leaf. */
  member(versions: Versions, path: Path): z.ZodType {
    const [first, ...others] = versions;
    // An entry may hold itself. Other sections are built for their path, which tells their renamed keys.
    if (isSection(first) && !path.includes(ANY_ENTRY)) return this.#section(versions, path);
    if (isSection(first)) return this.#once(versions, "section", () => this.#section(versions, path));
    const value = this.#value(first);
    const isExcused = this.leeway.isLenient && path.at(-1) !== ANY_ENTRY && !("default" in nodeOf(first));
    const leaf = isExcused ? value.optional() : value;
    return others.some(holdsSecret) && !holdsSecret(first) ? mark(leaf, { secret: true }) : leaf;
  }

  #once(versions: Versions, role: string, build: () => z.ZodType): z.ZodType {
    const { schemas } = this.releases;
    const key = `${role} ${[...new Set(versions.map(({ schema, index }) => `${schemas.indexOf(schema)}:${index}`))]}`;
    if (!this.#built.has(key)) this.#built.set(key, undefined).set(key, build());
    return this.#built.get(key) ?? z.lazy(() => this.#built.get(key) as z.ZodType);
  }

  #section(versions: Versions, path: Path): z.ZodType {
    const [first] = versions;
    const sections = versions.filter(isSection);
    const rest = this.#rest(sections, path);
    const members = [...this.releases.keysOf(sections, path)]
      .filter(
        ([, ofKey]) =>
          !this.leeway.dropsOlderKeys || ofKey[0].schema === first.schema || ofKey.some(holdsSecret),
      )
      .map(([name, ofKey]) => [name, () => this.member(ofKey, [...path, name])] as const);
    const section = rest && nodeOf(first).mode === "overrides" ? overrides(rest) : objectOf(members, rest);
    const labelled = withLabels(isFlag(first) ? withVariantCheck(section) : section, nodeOf(first));
    const isSecret = versions.some((each) =>
      isSection(each) ? nodeOf(each).marks?.secret : holdsSecret(each),
    );
    return isSecret ? mark(labelled, { secret: true }) : labelled;
  }

  #rest(sections: readonly Version[], path: Path): z.ZodType | undefined {
    const rests = restsOf(sections);
    if (hasAny(rests)) return this.member(rests, [...path, ANY_ENTRY]);
    return this.leeway.isLenient && !path.includes(ANY_ENTRY) && !sections.some(isFlag)
      ? anything
      : undefined;
  }

  #value(version: Version): z.ZodType {
    return this.#once([version], "value", () => {
      const node = nodeOf(version);
      const partAt = (index: number): z.ZodType => this.#value({ ...version, index });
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

function wrapped(core: z.ZodType, node: PublishedNode): z.ZodType {
  let schema = node.converts ? core.transform((value) => value) : core;
  if (node.nullable) schema = schema.nullable();
  if (node.optional) schema = schema.optional();
  if (node.catches) schema = schema.catch(node.catches.value);
  const inner = node.single && sectionOf(schema) ? z.lazy(() => core) : schema;
  return "default" in node ? inner.prefault(() => revived([inner], node.default)) : inner;
}

function withLabels(schema: z.ZodType, { marks, meta }: PublishedNode): z.ZodType {
  const marked = marks ? mark(schema, marks) : schema;
  return meta ? marked.meta(meta) : marked;
}
