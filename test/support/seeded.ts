import fc from "fast-check";

/** Checks a property with a fixed seed. `SEED` and `RUNS` widen the search by hand. */
export function holds(property, numRuns = 300) {
  return fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.RUNS ?? numRuns),
  });
}
