// A load is written once, as a generator that yields wherever it may have to wait. It finishes at
// once if no source returns a promise, which is how the synchronous and asynchronous loads share it.

export type Steps<T> = Generator<Promise<unknown>, T, unknown>;

export function* wait<T>(value: T | Promise<T>): Steps<T> {
  return value instanceof Promise ? ((yield value) as T) : value;
}

export function run<T>(steps: Steps<T>, step = steps.next()): T | Promise<T> {
  if (step.done) return step.value;
  return step.value.then(
    (value) => run(steps, steps.next(value)),
    (error) => run(steps, steps.throw(error)),
  );
}
