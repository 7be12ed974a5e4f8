// On Windows a file cannot be replaced, removed or sometimes even read while another program, such as
// a virus scanner, has it open. The codes are those of a lasting refusal, so only waiting tells them apart.
// `graceful-fs` retries just the rename, and would not let us look for an edit before each try.
import { setTimeout as sleep } from "node:timers/promises";
import { either, type Steps } from "../../store/steps";

/** In milliseconds, about 2 s in all. Tries are counted, so that a process that stalls loses none. */
const PAUSES = [1, 2, 5, 10, 20, 50, ...Array.from({ length: 19 }, () => 100)];

/** Whether the system denied access to a file, be it for good or for the moment. */
export function isRefusal(error: unknown): boolean {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return code === "EPERM" || code === "EACCES" || code === "EBUSY";
}

/** Whether the cause may be only that another program has the file open. */
export function mayBeInUse(error: unknown): boolean {
  return process.platform === "win32" && isRefusal(error);
}

/** Waits for some milliseconds. */
export function pause(milliseconds: number): Steps<unknown> {
  return either<unknown>(
    () => sleep(milliseconds),
    () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds),
  );
}

/** Tries `work` again for a while if its error may pass. The first try is made at once. */
export function* patiently<T>(work: () => T, mayPass = mayBeInUse): Steps<T> {
  for (const milliseconds of PAUSES) {
    try {
      return work();
    } catch (error) {
      if (!mayPass(error)) throw error;
    }
    yield* pause(milliseconds);
  }
  return work();
}
