import type { z } from "zod";
import { beneath, ConfigError } from "../data/errors";
import type { DataPath } from "../data/path";
import { checkDefault, REQUIRED } from "../schema/defaults";
import { givenSchema } from "../schema/foreign";
import { holdsSecret } from "../schema/inside";
import { anything } from "../schema/shape";
import type { Schema } from "../schema/types";
import type { CategoryNode } from "./category";
import { BaseNode } from "./node";
import { makeSecret } from "./secrets";
import { pinned, type Slot } from "./slot";
import { guardReads } from "./state";
import { reset, set } from "./write/write";

/** A leaf that holds one validated value of type `T`. `Input` differs from `T` where the schema transforms. */
export class ValueNode<T = unknown, Input = T> extends BaseNode {
  /** What every write is checked against. `z.unknown()` if none was given. One of zod/mini stays as it is, without zod's methods. */
  readonly schema: z.ZodType<T, Input>;
  /** @internal The winner of the three below, kept ready for reads. */
  _value: unknown = undefined;
  /** @internal */
  _default: unknown = undefined;
  /** @internal From sources, or the initial value. */
  _base: Slot | undefined = undefined;
  /** @internal From code, or from saved settings. */
  _written: Slot | undefined = undefined;
  /** @internal */
  _secret = false;
  /** @internal The parts that are secret whatever the schema says. The empty path is all of it. */
  declare _hiddenParts?: readonly DataPath[];
  /** @internal For a marker: the entry that it stands for. */
  declare _marked?: CategoryNode;

  /** The default is an output of the schema, as in zod's `.default()`, and is checked against it. */
  constructor(name: string, defaultValue: T, schema?: Schema<T, Input>) {
    super(name);
    // A declared leaf comes without a default, and its schema was checked with the whole shape.
    if (schema && defaultValue !== REQUIRED) givenSchema(schema, [name]);
    this.schema = (schema ?? anything) as z.ZodType<T, Input>;
    if (holdsSecret(this.schema)) makeSecret(this._self as ValueNode);
    if (defaultValue === REQUIRED) this._default = REQUIRED;
    else {
      const outcome = checkDefault(this.schema, defaultValue, this._secret);
      if (!outcome.success) throw new ConfigError(beneath([name], outcome.issues));
      this._value = this._default = outcome.data;
    }
  }

  /** Tells a leaf from a category. */
  get kind(): "value" {
    return "value";
  }

  /** The current value, deeply frozen. Assigning validates and notifies, as `set` does. */
  get value(): T {
    return this._value as T;
  }

  set value(input: Input) {
    set(this._self, input);
  }

  /** The value that holds when nothing was loaded or written. `undefined` for a required leaf. */
  get default(): T | undefined {
    return this._default === REQUIRED ? undefined : (this._default as T);
  }

  /** Takes back what was written, so that the loaded value or the default shows again. */
  reset(): void {
    reset(this._self);
  }

  /** A copy with no parent and no listeners. */
  clone(): ValueNode<T, Input> {
    const copy = new ValueNode(this.name, REQUIRED as T, this.schema);
    const { _value, _default } = this;
    if (this._secret) makeSecret(copy as ValueNode);
    if (this._hiddenParts) copy._hiddenParts = this._hiddenParts;
    const [_base, _written] = [this._base, this._written].map((slot) => (slot?.from ? pinned(slot) : slot));
    if (_base?.lacks) guardReads(copy as ValueNode);
    return Object.assign(copy, { _value, _default, _base, _written });
  }
}
