import type { Issue } from "../../data/errors";
import { isNull, type Located, type LocatedMap, placed, plain } from "../../data/located";
import type { Path } from "../../data/path";
import { matcher } from "../../data/spelling";
import { entryWithDots, spelledTwice, unknownKey } from "../../read/key-issues";
import { asSection, gather, sinceRemoval, untypedMaps } from "../../read/merge-rules";
import { accepts } from "../../read/reading";
import { NO_SECTION } from "../../read/section-formula";
import { isUntyped } from "../../schema/describe";
import { type Section, UNDECLARED } from "../../schema/section";
import { isSchema } from "../../schema/shape";
import { wrongType } from "../../schema/wording";
import type { CategoryNode } from "../../tree/category";
import { entryShape, isEntry } from "../../tree/entries";
import { isSparse } from "../../tree/inheritance";
import { declares, sectionFor } from "../../tree/state";
import type { LoadIssue } from "./issues";
import { byRole, NO_LAYERS, ROLES, type Role, type Stack, toleranceAt } from "./stack";

/** The layers of one category, taken apart by key. */
export class MergedSection {
  readonly issues: LoadIssue[] = [];
  private readonly found: Record<Role, Map<string, Located[]>>;

  /** With `names`, it has only those, and the keys that are unknown. */
  constructor(
    private readonly category: CategoryNode,
    stack: Stack,
    private readonly path: Path,
    names?: ReadonlyMap<string, unknown>,
  ) {
    const section = sectionFor(category);
    const { shape, rest } = section;
    const isUnknown = (name: string): boolean => !rest && !Object.hasOwn(shape, name);
    const wants = names && ((name: string): boolean => names.has(name) || isUnknown(name));
    this.found = byRole((role) => {
      const report = (issue: Issue, at: Located): void =>
        void this.issues.push({
          node: category,
          path,
          issue,
          tolerate: toleranceAt(at, role),
          cost: "value",
        });
      const maps = this.mapsIn(stack[role], report);
      // The order of several entries is that of the data, which only a pass over it tells.
      const canPick = names && (!rest || names.size < 2);
      const picked = canPick ? maps.map((map) => withOnly(map, names.keys(), section)) : maps;
      return gather(picked, { shape, path, report, wants });
    });
    if (rest ? !isUntyped(rest) : isSparse(category)) this.dropRemoved();
    for (const role of ROLES)
      for (const name of this.found[role].keys()) {
        if (isUnknown(name)) this.addUnknown(name, role);
        else if (rest && name.includes(".")) this.warnOfDots(name, role);
      }
  }

  /** The keys, in the order of the data. */
  get names(): ReadonlySet<string> {
    const { sources, saved, locked } = this.found;
    return new Set([...sources.keys(), ...saved.keys(), ...locked.keys()]);
  }

  at(name: string): Stack {
    const { sources, saved, locked } = this.found;
    return {
      sources: sources.get(name) ?? NO_LAYERS,
      saved: saved.get(name) ?? NO_LAYERS,
      locked: locked.get(name) ?? NO_LAYERS,
    };
  }

  /** A key's layer, if it has just one, and that is a source's. */
  onlySourceAt(name: string): Located | undefined {
    const { sources, saved, locked } = this.found;
    const layers = sources.get(name);
    return layers?.length === 1 && !saved.has(name) && !locked.has(name) ? layers[0] : undefined;
  }

  /** The layers of a declared category can only be maps, or nothing. */
  private mapsIn(layers: readonly Located[], report: (issue: Issue, at: Located) => void): LocatedMap[] {
    const { path } = this;
    if (path.length && sectionFor(this.category).shape === UNDECLARED.shape) return untypedMaps(layers);
    return layers.flatMap((layer) => {
      if (layer.twice) report(spelledTwice(layer.twice, path), layer);
      if (isNull(layer) && path.length && !isEntry(this.category)) this.warnOfNull(layer);
      if (layer.value === null || (layer.kind === "text" && !layer.value)) return [];
      const map = asSection(layer, sectionFor(this.category));
      if (map?.kind === "map") return map;
      const message = layer.reference?.formula
        ? "a section that takes any key cannot come from another key, or from a variable that is not set"
        : NO_SECTION;
      report(placed({ ...wrongType("object", plain(layer), true, message), path }, layer), layer);
      return [];
    });
  }

  private warnOfNull(at: Located): void {
    const { category: node, path } = this;
    const issue = placed(
      {
        code: "invalid",
        path,
        message: "null cannot remove a section that the schema needs, and is ignored",
      },
      at,
    );
    this.issues.push({ node, path, issue, tolerate: "warning", cost: "nothing" });
  }

  private warnOfDots(name: string, role: Role): void {
    const { category: node, path } = this;
    for (const at of this.found[role].get(name) ?? []) {
      const issue = entryWithDots(sectionFor(node).shape, path, name, at);
      if (issue)
        this.issues.push({ node, path: [...path, name], issue, tolerate: "warning", cost: "nothing" });
    }
  }

  /** A `null` above an entry removes it. */
  private dropRemoved(): void {
    const { sources, saved } = this.found;
    const dropIn = (name: string): void => {
      const above = saved.get(name)?.filter(({ place }) => place.merges) ?? NO_LAYERS;
      const own = sources.get(name) ?? NO_LAYERS;
      const layers = above.length ? [...own, ...above] : own;
      // A scope's `null` means the same once the scope below has lost the entry.
      const isRemoval = (layer: Located, index: number): boolean =>
        isNull(layer) && (index > 0 || layer.place.scope !== undefined);
      if (!layers.some(isRemoval) || declares(this.category, name) || this.takesNull(name)) return;
      const kept = sinceRemoval(layers);
      keep(
        sources,
        name,
        kept.filter((layer) => !above.includes(layer)),
      );
      if (above.some(isNull)) keep(saved, name, kept);
    };
    for (const name of saved.keys()) if (!sources.has(name)) dropIn(name);
    for (const name of sources.keys()) dropIn(name);
  }

  /** An unknown key is left to be reported. */
  private takesNull(name: string): boolean {
    const shape = entryShape(this.category, name);
    return !isSchema(shape) || accepts(shape, null);
  }

  private addUnknown(name: string, role: Role): void {
    const node = this.category;
    for (const value of this.found[role].get(name) ?? []) {
      const issue = unknownKey(this.path, name, sectionFor(node).shape, value);
      this.issues.push({
        node,
        path: this.path,
        issue,
        tolerate: toleranceAt(value, role),
        cost: "key",
        stray: { name, value },
      });
    }
  }
}

/** Below this many keys, to go through a map is as quick as to remember it. */
const MANY_KEYS = 32;

/** The maps in which every key is spelled as a section has it, and none is unknown. */
const regular = new WeakMap<LocatedMap["value"], Section>();

/** A large map with only some of its keys, if the others could have no bearing on those, and give no issue. */
function withOnly(map: LocatedMap, names: Iterable<string>, section: Section): LocatedMap {
  if (map.value.size < MANY_KEYS) return map;
  if (regular.get(map.value) !== section) {
    const { shape, rest } = section;
    const match = matcher(shape);
    for (const key of map.value.keys())
      if (!Object.hasOwn(shape, key) && (!rest || match(key) !== key)) return map;
    regular.set(map.value, section);
  }
  const value = new Map<string, Located>();
  for (const name of names) if (map.value.has(name)) value.set(name, map.value.get(name) as Located);
  return { ...map, value };
}

function keep(found: Map<string, Located[]>, name: string, layers: readonly Located[]): void {
  if (layers.length) found.set(name, [...layers]);
  else found.delete(name);
}
