import type { DataPath } from "../data/path";
import { HIDDEN } from "../data/show";
import { fold } from "../data/suggest";
import { isPlain, mapValues } from "../data/values";
import { describe } from "./describe";
import { holdsSecret } from "./inside";
import { hidesKeys } from "./members";
import { namesIn, partsOf } from "./parts";
import { isSchema } from "./shape";

/** What is secret in one part of a value. In doubt, as under a transform or in a union, it is all of it. */
export class Secrecy {
  /** `hidden` holds the paths from here that are secret whatever the shapes say. */
  constructor(
    private readonly shapes: readonly unknown[],
    private readonly hidden: readonly DataPath[],
  ) {}

  /** Whether anything here is secret. */
  get any(): boolean {
    return this.hidden.length > 0 || this.shapes.some((shape) => isSchema(shape) && holdsSecret(shape));
  }

  /** Whether even the keys here are secret. */
  get all(): boolean {
    const isOpaque = (shape: unknown): boolean => hidesKeys(shape) || (this.any && convertsWhole(shape));
    return this.hidden.some((path) => !path.length) || this.shapes.some(isOpaque);
  }

  at(name: string | number): Secrecy {
    if (!this.any) return this;
    // A lower layer may spell a key in its own way.
    const isMeant = (other: unknown): boolean => fold(String(other)) === fold(String(name));
    const shapes = [name, ...namesIn(this.shapes).filter(isMeant)].flatMap((key) =>
      partsOf(this.shapes, key, "input"),
    );
    if (this.all || !shapes.length) return new Secrecy([], [[]]);
    return new Secrecy(
      shapes,
      this.hidden.filter(([first]) => isMeant(first)).map((path) => path.slice(1)),
    );
  }

  /** A copy of a value with `"[secret]"` for each secret part. */
  redact(value: unknown): unknown {
    if (value === undefined || !this.any) return value;
    if (this.all) return HIDDEN;
    if (Array.isArray(value)) return value.map((item, index) => this.at(index).redact(item));
    if (isPlain(value)) return mapValues(value, (item, name) => this.at(name).redact(item));
    return value === null ? value : HIDDEN;
  }
}

function convertsWhole(shape: unknown): boolean {
  if (!isSchema(shape)) return false;
  const { converts, overwrites, options } = describe(shape);
  return converts || overwrites || options.some(convertsWhole);
}
