// zod's wrappers, and what each one means to us. `Members` in types.ts tells the compiler of those that
// keep a section. A wrapper that is not listed is safe: it makes a leaf, and may convert its value.

import type { z } from "zod";
import type { Description } from "./describe";
import { type Def, defOf } from "./zod";

interface Wrapper {
  /** An object in it is still a category. */
  readonly keepsSection?: true;
  /** Its output may differ from that of the schema in it. */
  readonly converts?: true;
  /** What it changes in the description of the schema in it. */
  readonly adds?: (def: Def, inner: Description) => Partial<Description>;
}

const WRAPPERS: Readonly<Record<string, Wrapper>> = {
  optional: { adds: () => ({ optional: true }) },
  nonoptional: {},
  nullable: { adds: () => ({ nullable: true }) },
  readonly: { keepsSection: true },
  lazy: {},
  default: {
    keepsSection: true,
    adds: (def) => ({
      preset: { isInput: false, value: () => def.defaultValue, passed: undefined },
      hasDefault: true,
    }),
  },
  prefault: {
    keepsSection: true,
    adds: (def) => ({ preset: { isInput: true, value: () => def.defaultValue } }),
  },
  catch: { adds: (def, inner) => ({ fallback: inner.fallback ?? fallbackOf(def) }) },
  pipe: {
    converts: true,
    adds: (def, { preset, preprocessed }) => ({
      // What is a default of a pipe's first half is an input of the whole.
      preset: preset && { ...preset, isInput: true },
      preprocessed: defOf(def.in as z.ZodType).type === "transform" ? def.out : preprocessed,
    }),
  },
  promise: { converts: true, adds: () => ({ isAsync: true }) },
};

const UNLISTED: Wrapper = { converts: true };

export function wrapperOf({ type }: Def): Wrapper {
  return WRAPPERS[type] ?? UNLISTED;
}

/** Whether this very schema, leaving aside those in it, gives something else than it takes. */
export function converts(def: Def): boolean {
  if (def.type === "transform") return true;
  return (def.innerType ?? def.in) !== undefined && wrapperOf(def).converts === true;
}

function fallbackOf({ innerType, catchValue }: Def): Description["fallback"] {
  return {
    inner: innerType as z.ZodType,
    value: (input) => catchValue?.({ input, value: input, issues: [], error: { issues: [] } }),
  };
}
