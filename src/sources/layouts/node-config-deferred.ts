// node-config's getters and `deferConfig`, as formulas. Each runs against the merged values.

import { type Located, locate, type Place } from "../../data/located";
import type { DataPath } from "../../data/path";
import type { Formula, Scope } from "../../data/reference";
import { checkNesting, isPlain, own } from "../../data/values";
import { partsOfFormula } from "../../read/section-formula";
import { computed } from "../../references/computed";
import { ENGINE } from "../../references/engine";

type Read = (path: DataPath) => unknown;

/** What stands in a layer until it is worked out, and for good if a higher one overrides it. */
const PLACEHOLDER = "[computed]";

class Deferred {
  constructor(readonly compute: (this: unknown, config: unknown, original: unknown) => unknown) {}
}

export function deferConfig(compute: Deferred["compute"]): unknown {
  return new Deferred(compute);
}

/** The merged value at a path. Each key in it is read only when it is asked for, since one of them is being worked out. */
function viewAt(path: DataPath, scope: Scope, read: Read): unknown {
  const names = scope.names(path);
  if (!names || (path.length > 0 && !names.length)) return read(path);
  const view = typeof names[0] === "number" ? [] : {};
  for (const name of names)
    Object.defineProperty(view, name, { enumerable: true, get: () => viewAt([...path, name], scope, read) });
  return view;
}

/** The root also has node-config's two methods. */
function configView(scope: Scope, read: Read): unknown {
  const view = viewAt([], scope, read) as object;
  const find = (dotted: string): unknown => dotted.split(".").reduce(own, view);
  const get = (dotted: string): unknown => {
    const value = find(dotted);
    if (value === undefined) throw new Error(`Configuration property "${dotted}" is not defined`);
    return value;
  };
  return Object.setPrototypeOf(
    view,
    Object.assign(Object.create(null), { get, has: (dotted: string) => find(dotted) !== undefined }),
  );
}

function formulaNode(place: Place, source: unknown, run: (scope: Scope, read: Read) => unknown): Located {
  const formula: Formula = {
    inputs: [source],
    compute: (scope) => computed(scope, (read) => run(scope, read)),
  };
  return { kind: "scalar", value: PLACEHOLDER, place, reference: { formula, engine: ENGINE } };
}

/** It takes the place of all that lies below, which it gets as `original`. */
function deferredNode({ compute }: Deferred, place: Place): Located {
  const run = (scope: Scope, read: Read): unknown => {
    const config = configView(scope, read);
    return compute.call(config, config, scope.below());
  };
  return { ...formulaNode(place, compute, run), below: "replace" };
}

/** One that gives an object in its own file is a section, whose keys other files can override one by one. */
function getterNode(holder: object, getter: () => unknown, place: Place, depth: number): Located {
  const node = formulaNode(place, getter, (scope, read) =>
    getter.call(viewAt(scope.path.slice(0, depth), scope, read)),
  );
  const shaped = (whole: Located, sample: unknown, nesting: number): Located => {
    checkNesting(nesting);
    if (!isPlain(sample) || !Object.keys(sample).length) return whole;
    const parts = partsOfFormula(whole, sample);
    for (const [name, part] of parts.value) parts.value.set(name, shaped(part, sample[name], nesting + 1));
    return parts;
  };
  try {
    return shaped(node, getter.call(holder), 0);
  } catch {
    // It may need what another file sets. If that does not help, it throws again when it is worked out.
    return node;
  }
}

/** Like `locate`, but a getter or a deferred value becomes a formula. */
export function locateDeferring(data: unknown, place: Place, depth = 0): Located {
  checkNesting(depth);
  if (data instanceof Deferred) return deferredNode(data, place);
  const inner = (part: unknown): Located => locateDeferring(part, place, depth + 1);
  if (Array.isArray(data)) return { kind: "list", value: data.map(inner), place };
  if (!isPlain(data)) return locate(data, place);
  const value = new Map<string, Located>();
  for (const [name, { get, value: part, enumerable }] of Object.entries(
    Object.getOwnPropertyDescriptors(data),
  )) {
    if (enumerable && get) value.set(name, getterNode(data, get, place, depth));
    else if (enumerable && part !== undefined) value.set(name, inner(part));
  }
  return { kind: "map", value, place };
}
