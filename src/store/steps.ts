// A load or a save is written once, as a generator that yields wherever it may have to wait. `run` gives a
// promise only if a step does. `runSync` has each step block the thread instead.

/** A step yields a promise to wait for, or nothing to ask whether it is run by `runSync`. */
export type Steps<T> = Generator<Promise<unknown> | undefined, T, unknown>;

/** Whether these steps must end without giving up the thread. */
export function* isBlocking(): Steps<boolean> {
  return (yield undefined) === true;
}

/** Under `runSync`, a promise makes it call `refuse`. */
export function* wait<T>(value: T | Promise<T>, refuse?: () => never): Steps<T> {
  if (!(value instanceof Promise)) return value;
  if (refuse && (yield* isBlocking())) {
    // Nobody is left to hear how it ends.
    value.catch(() => {});
    refuse();
  }
  return (yield value) as T;
}

/** One step in its two forms. */
export function* either<T>(later: () => T | PromiseLike<T>, now: () => T): Steps<T> {
  return (yield* isBlocking()) ? now() : ((yield Promise.resolve(later())) as T);
}

/** Runs steps, and gives a promise only if one has to wait. */
export function run<T>(steps: Steps<T>, from = steps.next()): T | Promise<T> {
  let step = from;
  while (!step.done && !step.value) step = steps.next(false);
  if (step.done) return step.value;
  return (step.value as Promise<unknown>).then(
    (value) => run(steps, steps.next(value)),
    (error) => run(steps, steps.throw(error)),
  );
}

/** Runs steps to their end at once. */
export function runSync<T>(steps: Steps<T>): T {
  let step = steps.next();
  while (!step.done)
    step = step.value ? steps.throw(new Error("a step has no synchronous form")) : steps.next(true);
  return step.value;
}
