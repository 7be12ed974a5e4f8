import assert from "node:assert/strict";

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Nanoseconds an operation for each contender: the median of rounds that take turns. A contender does
 * `operations` of them and returns its answer, which must be the same for all.
 */
export function race(contenders, operations, { rounds = 21, milliseconds = 30 } = {}) {
  const entries = Object.entries(contenders);
  const [first, ...others] = entries.map(([, work]) => work());
  for (const answer of others) assert.deepEqual(answer, first);
  const times = entries.map(() => []);
  for (let round = -5; round < rounds; round++) {
    entries.forEach(([, work], index) => {
      const start = performance.now();
      let repeats = 0;
      do {
        work();
        repeats++;
      } while (performance.now() - start < milliseconds);
      if (round >= 0) times[index].push(((performance.now() - start) * 1e6) / repeats / operations);
    });
  }
  return Object.fromEntries(entries.map(([name], index) => [name, median(times[index])]));
}

/** Like `race`, for work that has to wait. Each contender gives its own time, so that it can leave a part out. */
export async function takeTurns(contenders, rounds = 21) {
  const times = new Map(Object.keys(contenders).map((name) => [name, []]));
  for (let round = -5; round < rounds; round++) {
    for (const [name, work] of Object.entries(contenders)) {
      const nanoseconds = await work();
      if (round >= 0) times.get(name).push(nanoseconds);
    }
  }
  return Object.fromEntries(Array.from(times, ([name, all]) => [name, median(all)]));
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) * 1e6;
}

export function time(nanoseconds) {
  const [value, unit] = nanoseconds < 1e5 ? [nanoseconds, "ns"] : [nanoseconds / 1e6, "ms"];
  return `${Number(value.toPrecision(3)).toLocaleString("en")} ${unit}`;
}

export function row(work, ours, theirs, result, target = "", met = undefined) {
  console.log(
    `| ${[work, ours, theirs, result, target, met === undefined ? "" : met ? "yes" : "**no**"].join(" | ")} |`,
  );
}

export function faster(work, times, peer, factor) {
  const ratio = times[peer] / times.conftree;
  row(
    work,
    time(times.conftree),
    `${peer}: ${time(times[peer])}`,
    `${ratio.toFixed(1)}× faster`,
    factor && `${factor}× faster`,
    factor && ratio >= factor,
  );
}

export function within(work, times, peer, factor) {
  const ratio = times.conftree / times[peer];
  row(
    work,
    time(times.conftree),
    `${peer}: ${time(times[peer])}`,
    `${ratio.toFixed(2)}× its time`,
    factor && `at most ${factor}×`,
    factor && ratio <= factor,
  );
}

/** The heap that `build`'s result holds on to. */
export async function retained(build) {
  const used = async () => {
    // What is held weakly lives until the end of the task that made it.
    await new Promise(setImmediate);
    for (let count = 0; count < 3; count++) globalThis.gc();
    return process.memoryUsage().heapUsed;
  };
  const before = await used();
  const result = build();
  const bytes = (await used()) - before;
  assert.ok(result);
  return bytes;
}
