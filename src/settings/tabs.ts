// A lock alone does not order tabs: each has its own copy of `localStorage`, which follows a moment
// later. So a writer also holds a lock whose name describes what it wrote, and the next writer waits
// until its own copy fits that description.
//
// A lock cannot be taken synchronously. So a synchronous write is made without it, and announced afterwards.

import { either, type Steps } from "../store/steps";

/** For how many milliseconds a tab's copy is waited for, and a write announced. */
const LONGEST_LAG = 1000;

const sleep = (milliseconds: number): Promise<void> => new Promise((done) => setTimeout(done, milliseconds));

function digestOf(text: string | null): number {
  let hash = 0;
  for (const char of text ?? "") hash = (Math.imul(hash, 31) + (char.codePointAt(0) as number)) | 0;
  return hash;
}

/** What a writer announces, in the name of a lock. Writes are numbered from 1. */
interface Announcement {
  readonly turn: number;
  readonly digest: number | undefined;
}

/** The last write that is still announced. Its turn is 0 if there is none. */
async function lastWrite(locks: LockManager, prefix: string): Promise<Announcement> {
  const { held = [] } = await locks.query();
  const announcements = held.flatMap(({ name }) => {
    if (!name?.startsWith(prefix)) return [];
    const [turn = 0, digest] = name.slice(prefix.length).split(" ").map(Number);
    return { turn, digest };
  });
  return announcements.sort((a, b) => b.turn - a.turn)[0] ?? { turn: 0, digest: undefined };
}

/** Resolves as soon as other tabs can see the announcement, which then stays for a while. */
function announce(locks: LockManager, prefix: string, { turn, digest }: Announcement): Promise<void> {
  return new Promise((held) =>
    locks.request(`${prefix}${turn} ${digest}`, () => {
      held();
      return sleep(LONGEST_LAG);
    }),
  );
}

type InTurn = <T>(work: () => T) => Steps<T>;

const attempted = async <T>(work: () => T): Promise<T> => work();

/** For a storage that no other tab has. */
export const alone: InTurn = (work) => either(work, work);

/** Returns a function that runs work while no other tab does, and after `read` shows the last tab's write. */
export function amongTabs(key: string, read: () => string | null): InTurn {
  const locks = globalThis.navigator?.locks;
  if (!locks || !globalThis.addEventListener) return alone;
  const name = `conftree\n${key}\n`;
  // A page that is leaving cannot wait for its turn.
  const waiting = new Set<() => void>();
  let leaving = false;
  addEventListener("pagehide", () => {
    leaving = true;
    for (const finish of waiting) finish();
  });
  addEventListener("pageshow", () => {
    leaving = false;
  });

  /** The digests of what this tab has written over without the lock, since it last announced a write. */
  const overwritten = new Set<number | undefined>();
  const hasSeen = ({ turn, digest }: Announcement): boolean =>
    !turn || digestOf(read()) === digest || overwritten.has(digest);

  const inTurn = async (finish: () => void): Promise<void> => {
    const last = await lastWrite(locks, name);
    const deadline = performance.now() + LONGEST_LAG;
    while (!hasSeen(last) && performance.now() < deadline) await sleep(2);
    finish();
    overwritten.clear();
    await announce(locks, name, { turn: last.turn + 1, digest: digestOf(read()) });
  };

  const withLock = <T>(work: () => T): Promise<T> =>
    new Promise((resolve, reject) => {
      // The work runs once, whether its turn or the end of the page comes first.
      const finish = (): void => {
        if (waiting.delete(finish)) resolve(attempted(work));
      };
      const refused = (error: Error): void => {
        // A page that is denied locks, as a sandboxed frame is, is denied all shared storage too.
        if (error.name === "SecurityError") finish();
        else if (waiting.delete(finish)) reject(error);
      };
      waiting.add(finish);
      if (leaving) finish();
      else locks.request(name, () => inTurn(finish)).catch(refused);
    });

  const withoutLock = <T>(work: () => T): T => {
    overwritten.add(digestOf(read()));
    // Any turn announces what it finds, and none starts before the work is over. The write stands without it.
    if (!waiting.size) withLock(() => {}).catch(() => {});
    return work();
  };

  return (work) =>
    either(
      () => withLock(work),
      () => withoutLock(work),
    );
}
