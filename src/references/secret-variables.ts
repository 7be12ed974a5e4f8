// A variable that sets a secret key is a secret wherever else `${NAME}` puts it.

import type { Located } from "../data/located";
import type { DataPath } from "../data/path";
import { type Reference, referenceIn } from "../data/reference";
import { variablesOf } from "../store/fields";
import type { LoadRecord } from "../store/load/record";
import { allLayers } from "../store/load/stack";
import type { LeafTarget, Target } from "../store/load/targets";
import { isSecret, secrecyOf } from "../tree/secrets";
import { leavesOf } from "../tree/traverse";
import { forEachValue, hidePart } from "./hide";

type Filled = Pick<LeafTarget, "leaf" | "stack">;

function forEachIn({ stack }: Filled, visit: (node: Located, inner: DataPath) => void): void {
  for (const layer of allLayers(stack)) forEachValue(layer, [], visit);
}

/** The variables that went into a value, also by way of others, as far as each step `counts`. */
function variablesIn(
  start: Reference | undefined,
  counts: (step: Reference) => unknown = () => true,
): string[] {
  const [names, steps] = [[] as string[], new Set([start])];
  for (const step of steps) {
    for (const [name, line] of (step && counts(step) ? step.variables : undefined) ?? []) {
      names.push(name);
      steps.add(line);
    }
  }
  return names;
}

/** The variables that are the whole of some secret in a leaf. */
function variablesBehind(filled: Filled): string[] {
  const secrecy = secrecyOf(filled.leaf);
  const names = [...variablesOf(filled.leaf.schema)];
  forEachIn(filled, ({ place, variable, reference }, inner) => {
    if (!secrecy.within(inner).any) return;
    names.push(
      ...variablesIn(reference, ({ isVariable }) => isVariable),
      ...(variable ? [variable] : []),
      ...(place.source === "env" ? [place.name] : []),
    );
  });
  return names;
}

function usesVariables({ stack }: Filled): boolean {
  return allLayers(stack).some((layer) => referenceIn(layer, ({ variables }) => variables?.size));
}

/** Hides what resolvers have given to the `targets` of a load, and all that has a secret's variable in it. */
export function hideSecrets(targets: readonly Target[], record: LoadRecord): void {
  const changed = targets.filter((target) => target.kind === "leaf");
  for (const target of changed)
    forEachIn(
      target,
      ({ place, reference }, inner) => reference && place.secret && hidePart(target.leaf, inner),
    );
  if (!changed.some((target) => isSecret(target.leaf) || usesVariables(target))) return;
  const known = new Set(changed.map(({ leaf }) => leaf));
  const others = leavesOf(record.root).filter((leaf) => !known.has(leaf));
  const all = [...changed, ...others.map((leaf) => ({ leaf, stack: record.layersOf(leaf) }))];
  // Windows ignores the case of a name.
  const secret = new Set(
    all
      .filter(({ leaf }) => isSecret(leaf))
      .flatMap(variablesBehind)
      .map((name) => name.toUpperCase()),
  );
  for (const filled of secret.size ? all.filter(usesVariables) : [])
    forEachIn(filled, ({ reference }, inner) => {
      if (!reference || !variablesIn(reference).some((name) => secret.has(name.toUpperCase()))) return;
      reference.hasSecretVariable = true;
      hidePart(filled.leaf, inner);
    });
}
