// Random programs that call `flushSync` among unfinished calls, and what each must have stored.
import { openSettingsSync } from "conftree";
import fc from "fast-check";
import { expect } from "vitest";
import { z } from "zod";

const number = z.int().default(0);
export const overtakingSchema = { a: number, b: number, count: number };
const CALLS = ["set", "set", "reset", "apply", "transact", "reload", "flush", "flushSync", "flushSync"];

/** After each call it lets some microtasks pass, and then some turns of the event loop. */
export const overtakingProgram = fc.array(
  fc.record({
    call: fc.constantFrom(...CALLS),
    key: fc.constantFrom("a", "b"),
    microtasks: fc.constantFrom(0, 0, 1, 2, 3, 5, 8),
    turns: fc.constantFrom(0, 0, 0, 1, 3),
  }),
  { minLength: 4, maxLength: 16, size: "max" },
);

export async function runOvertaking(program, storage, stored) {
  const [errors, started, expected] = [[], [], { a: 0, b: 0, count: 0 }];
  const settings = openSettingsSync({
    schema: overtakingSchema,
    storage,
    onError: (error) => errors.push(error),
  });
  const check = () => {
    const { a = 0, b = 0, count = 0 } = stored();
    expect({ a, b, count }).toEqual(expected);
    expect(settings.snapshot()).toEqual(expected);
  };
  const calls = {
    set: (key, value) => settings.set([key], value),
    reset: (key) => settings.reset(key),
    apply: (key, value) => settings.apply([{ path: [key], value }]),
    transact: () => settings.transact((draft) => void draft.count++),
    reload: () => settings.reload(),
    flush: () => settings.flush(),
    flushSync: () => settings.flushSync(),
  };
  for (const [index, { call, key, microtasks, turns }] of program.entries()) {
    started.push(calls[call](key, index + 1));
    if (call === "set" || call === "apply") expected[key] = index + 1;
    if (call === "reset") expected[key] = 0;
    if (call === "transact") expected.count++;
    if (call === "flushSync") check();
    for (let count = 0; count < microtasks; count++) await undefined;
    for (let count = 0; count < turns; count++) await new Promise(setImmediate);
  }
  await Promise.all([...started, settings.close()]);
  check();
  expect(errors).toEqual([]);
}
