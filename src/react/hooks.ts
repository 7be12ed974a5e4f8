import { useCallback, useEffect, useMemo, useRef } from "react";
import type { DataPath, Path } from "../data/path";
import { equal, own } from "../data/values";
import type { Flags } from "../flags/flags";
import type { OwnKey, ValueAt } from "../flags/types";
import type { Mirror } from "../mirror/mirror";
import type { Checked, CheckedList } from "../schema/path-types";
import type { Shaped } from "../schema/types";
import type { InputAt, OutputAt } from "../schema/value-types";
import type { Settings } from "../settings/settings";
import type { CategoryNode } from "../tree/category";
import { type Readable, useLastEqual, useResult } from "./result";
import { watchPath } from "./watchers";

/** Subscribes to a path. A listener would hear only of values, and not of a new order or a lock. */
function useWatch(tree: Readable, path: DataPath): (changed: () => void) => () => void {
  return useCallback((changed) => watchPath(tree, path, changed), [tree, path]);
}

/** The value at a path of a tree, a store, settings or a mirror, as `get` gives it. */
export function useValue<S, const P extends DataPath>(
  tree: CategoryNode<S> | Mirror<S>,
  ...path: Checked<NoInfer<S>, P, "output">
): OutputAt<S, P>;
export function useValue(tree: Readable, ...given: DataPath): unknown {
  const path = useLastEqual<DataPath>()(given);
  return useResult(tree, useWatch(tree, path), (shown) => shown.get(...path));
}

/** One setting, with all that its control needs. On a mirror, its writes return promises. */
export interface Setting<Value = unknown, Input = Value, Done = void> {
  /** The current value, as `get` gives it. */
  readonly value: Value;
  /** Whether it has been set, so that `reset` would take something back. */
  readonly modified: boolean;
  /** Whether a policy sets it, so that `set` would throw. */
  readonly locked: boolean;
  /**
   * Writes the value. Throws, or rejects with, a `ConfigError` for an invalid one. It keeps its identity
   * between renders, as `reset` does.
   */
  readonly set: (value: Input) => Done;
  /** Takes back what was set. */
  readonly reset: () => Done;
}

/** A leaf or a section of settings, or of their mirror. Its marks are kept current too, also when its value stays the same. */
export function useSetting<S, const P extends Path, From extends Settings | Mirror = Settings>(
  settings: From & Shaped<S>,
  ...path: Checked<NoInfer<S>, P>
): Setting<OutputAt<S, P>, InputAt<S, P>, From extends Mirror ? Promise<void> : void>;
export function useSetting(settings: Settings | Mirror, ...given: Path): Setting {
  const path = useLastEqual<Path>()(given);
  const state = useResult(settings, useWatch(settings, path), (shown) => ({
    value: shown.get(...path),
    modified: shown === settings && settings.isModified(...path),
    locked: settings.isLocked(...path),
  }));
  const actions = useMemo(
    () => ({ set: (value: unknown) => settings.set(path, value), reset: () => settings.reset(...path) }),
    [settings, path],
  );
  return useMemo(() => ({ ...state, ...actions }), [state, actions]);
}

/** Text, so that a context that is made anew stays the same, and one that is changed in place does not. */
function identityOf(context: object | undefined): unknown {
  try {
    return JSON.stringify(context);
  } catch {
    // It holds itself, or a bigint.
    return own(context, "targetingKey");
  }
}

/** The value of a flag for a context, which may be written inline. `onExposure` hears once of each result that is shown. */
export function useFlag<S, Context, const P extends Path>(
  flags: Flags<S, Context>,
  path: CheckedList<NoInfer<S>, P, "node", OwnKey>,
  context?: NoInfer<Context>,
): ValueAt<S, P>;
export function useFlag(flags: Flags, path: Path, context?: object): unknown {
  const subscribe = useCallback((changed: () => void) => flags.subscribe(changed), [flags]);
  const value = useResult(flags.category, subscribe, (shown) => flags.peek(path, context, shown));
  // React reads a store several times for one render, and may drop a render. So an effect makes the evaluation that counts.
  const exposure = useLastEqual<readonly unknown[]>()([flags, path, identityOf(context), value]);
  const reported = useRef<unknown>(undefined);
  useEffect(() => {
    // While hydrating, the value is still the server's.
    if (reported.current === exposure || !equal(value, flags.peek(path, context))) return;
    reported.current = exposure;
    flags.value(path, context);
  });
  return value;
}
