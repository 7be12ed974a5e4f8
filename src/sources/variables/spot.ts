import * as z from "zod";
import { DEFAULT_ORIGIN } from "../../data/errors";
import { isBlank, type Located, locate } from "../../data/located";
import { isIndex, type Path } from "../../data/path";
import { fold, suggestion } from "../../data/suggest";
import { expand } from "../../data/text";
import { gather, mergedItems, mergingMaps } from "../../read/merge-rules";
import { defaultInput } from "../../schema/defaults";
import { describe } from "../../schema/describe";
import { membersOf, namedShape } from "../../schema/members";
import { formsOf, namesIn, partsOf } from "../../schema/parts";
import { sectionOf } from "../../schema/section";
import { anything, isSchema } from "../../schema/shape";
import type { Field } from "../../store/source";
import { constantCase } from "./names";

/** A key that a flat name has led to, whether or not any layer has it yet. It knows what may follow. */
export class Spot {
  private readonly children = new Map<string, Spot>();
  private known: Map<string, string[]> | undefined;
  private gathered: Map<string, Located[]> | undefined;
  readonly schema: z.ZodType;
  /** For a new key that is very like a declared one: `; did you mean …?`. */
  hint = "";
  /** It lies beneath a new key of a record, or past the end of a list. */
  isFarFetched = false;
  private isExact: boolean;
  private readonly shapes: readonly unknown[];

  constructor(
    readonly path: Path,
    shapes: readonly unknown[],
    private readonly layers: readonly Located[],
    /** Its name is in no schema and no layer. */
    readonly isNew = false,
  ) {
    this.shapes = shapes.map(namedShape);
    this.schema = shapes.find(isSchema) ?? anything;
    this.isExact = describe(this.schema).marks.exact === true;
  }

  /** The top of a store. `rest` is the schema of its undeclared keys. */
  static root(fields: readonly Field[], rest: z.ZodType | undefined): Spot {
    // Optional, so that it is no section. A record would do as well, but adds a kilobyte of zod to every bundle.
    const root = new Spot([], [rest ? z.object({}).catchall(rest).optional() : {}], []);
    for (const { path, shape, schema, layers = [], status } of fields) {
      if (path.length === 1 && status !== "former")
        root.children.set(path[0] as string, new Spot(path, [shape ?? schema], layers));
    }
    return root;
  }

  /** Only the data says what is here. */
  get isUntyped(): boolean {
    return this.shapes.every(
      (shape) => isSchema(shape) && describe(shape).form === "any" && !describe(shape).options.length,
    );
  }

  get isList(): boolean {
    return this.isUntyped
      ? this.layers.some(({ kind }) => kind === "list")
      : formsOf(this.shapes).includes("list");
  }

  /** Whether text that is not JSON could be its value. */
  get takesText(): boolean {
    return formsOf(this.shapes).some((form) => form !== "map");
  }

  /** The keys here that a word stands for, however it is spelled. An exact spelling wins. */
  keysFor(word: string): readonly string[] {
    if (this.isList && isIndex(word)) return [word];
    if (!this.known) {
      this.known = new Map();
      for (const name of new Set([...this.children.keys(), ...namesIn(this.shapes), ...this.data.keys()]))
        this.learn(name);
    }
    const keys = this.known.get(fold(constantCase(word))) ?? [];
    return keys.includes(word) ? [word] : keys;
  }

  /** The same among the keys that a schema declares. */
  declaredKeyFor(word: string): string | undefined {
    const declared = this.path.length ? namesIn(this.shapes) : [...this.children.keys()];
    return this.keysFor(word).find((key) => declared.includes(key));
  }

  /** `undefined` if no such key can be here. */
  at(name: string, isNew = false): Spot | undefined {
    const known = this.children.get(name);
    if (known) return known;
    const isValue = this.isUntyped && this.layers.length > 0 && !mergingMaps(this.layers).length;
    const shapes = isValue && !(this.isList && isIndex(name)) ? [] : partsOf(this.shapes, name, "input");
    if (!shapes.length) return undefined;
    const spot = new Spot([...this.path, name], shapes, this.data.get(name) ?? [], isNew);
    spot.isExact ||= this.isExact;
    spot.isFarFetched =
      this.isFarFetched || (this.isList ? Number(name) > this.data.size : isNew && !this.isSection);
    // In a flag's condition nothing says whether `1` is text, and a wrong guess would let people in.
    if (spot.isExact && shapes.some(isOpenUnion)) return undefined;
    if (isNew) spot.hint = suggestion(name, namesIn(this.shapes));
    else this.children.set(name, spot);
    return spot;
  }

  /** Makes a new key one that later names find, in any spelling. */
  adopt(child: Spot): void {
    this.children.set(child.path.at(-1) as string, child);
    this.learn(child.path.at(-1) as string);
  }

  private learn(name: string): void {
    const folded = fold(constantCase(name));
    this.known?.set(folded, [...(this.known.get(folded) ?? []), name]);
  }

  private get isSection(): boolean {
    return (
      this.shapes.some((shape) => sectionOf(shape)) || (this.isUntyped && mergingMaps(this.layers).length > 0)
    );
  }

  /** What the layers have by key or index, or else the default. */
  private get data(): Map<string, Located[]> {
    if (this.gathered) return this.gathered;
    const fallback = this.layers.some((layer) => !isBlank(layer) && layer.value !== "")
      ? undefined
      : defaultInput(this.schema);
    const given = fallback === undefined ? this.layers : [locate(fallback, DEFAULT_ORIGIN)];
    const layers = given.map((layer) => expand(this.isList ? "list" : "map", layer) ?? layer);
    this.gathered = this.isList
      ? new Map(
          Array.from(mergedItems(layers, describe(this.schema).marks), ([index, item]) => [
            String(index),
            item,
          ]),
        )
      : gather(mergingMaps(layers), { shape: membersOf(this.shapes[0]), path: this.path });
    return this.gathered;
  }

  /** It as a key that a source sets. */
  get field(): Field {
    return {
      path: this.path,
      kind: this.isSection ? "category" : "value",
      schema: this.schema,
      status: "part",
      layers: this.layers,
    };
  }
}

function isOpenUnion(shape: unknown): boolean {
  return (
    isSchema(shape) &&
    describe(shape).options.some((option) => describe(option).kind === "object" && describe(option).rest)
  );
}
