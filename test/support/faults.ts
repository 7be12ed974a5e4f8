import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { onTestFinished } from "vitest";

export const systemError = (code) => Object.assign(new Error(code), { code });

function replace(owner, key, wrap) {
  const original = owner[key];
  if (!original) return;
  owner[key] = Object.assign(wrap(original), original);
  syncBuiltinESMExports();
  onTestFinished(() => {
    owner[key] = original;
    syncBuiltinESMExports();
  });
}

const handle = await fs.promises.open(process.execPath);
const FileHandle = Object.getPrototypeOf(handle);
await handle.close();

/**
 * Calls `hook` ahead of a system call, such as "rename" or "fsync", in whichever of Node's forms it is
 * made. It gets the call's arguments, and what it throws is the call's error.
 */
export function before(call, hook) {
  replace(fs, `${call}Sync`, (original) => (...args) => {
    hook(...args);
    return original(...args);
  });
  replace(fs, call, (original) => (...args) => {
    try {
      hook(...args);
    } catch (error) {
      return process.nextTick(args.at(-1), error);
    }
    return original(...args);
  });
  replace(fs.promises, call, (original) => async (...args) => {
    hook(...args);
    return original(...args);
  });
  if (!call.startsWith("f")) return;
  replace(
    FileHandle,
    call.slice(1),
    (original) =>
      async function (...args) {
        hook(this.fd, ...args);
        return original.apply(this, args);
      },
  );
}

/** Fails the first calls whose first argument matches. Returns how many failures are `left`. */
export function refuse(call, code, { times = Infinity, matches = () => true } = {}) {
  const failures = { left: times };
  before(call, (subject) => {
    if (!failures.left || !matches(subject)) return;
    failures.left--;
    throw systemError(code);
  });
  return failures;
}

export function pretendPlatform(value) {
  const original = process.platform;
  Object.defineProperty(process, "platform", { value });
  onTestFinished(() => void Object.defineProperty(process, "platform", { value: original }));
}
