// On Windows a file cannot be replaced, removed or sometimes even read while another program, such as
// a virus scanner, has it open. The codes are those of a lasting refusal, so only waiting tells them apart.
// `graceful-fs` retries just the rename, and would not let us look for an edit before each try.
import { setTimeout as sleep } from "node:timers/promises";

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

/** Tries `work` again for a while if its error may pass. The first try is made at once. */
export async function patiently<T>(work: () => T, mayPass = mayBeInUse): Promise<T> {
  for (const pause of PAUSES) {
    try {
      return work();
    } catch (error) {
      if (!mayPass(error)) throw error;
    }
    await sleep(pause);
  }
  return work();
}

/** The same for a load, which cannot be left and so blocks the thread. */
export function patientlySync<T>(work: () => T): T {
  for (const pause of PAUSES) {
    try {
      return work();
    } catch (error) {
      if (!mayBeInUse(error)) throw error;
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  }
  return work();
}
