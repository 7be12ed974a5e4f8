/**
 * Whether something fits a condition. `undefined` is doubt, as when `"unknown"` is compared with a time. Unlike
 * `false` it stays doubt under `$not`, so no negation makes a fit of it.
 */
export type Fit = boolean | undefined;

/** One that fits outweighs any doubt. */
export function anyFits<T>(items: readonly T[], fits: (item: T) => Fit): Fit {
  let result: Fit = false;
  for (const item of items) {
    const fit = fits(item);
    if (fit) return true;
    if (fit === undefined) result = undefined;
  }
  return result;
}

/** Doubt has no opposite. */
export function opposite(fit: Fit): Fit {
  return fit === undefined ? undefined : !fit;
}
