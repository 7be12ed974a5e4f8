// A lock alone does not order tabs: each has its own copy of `localStorage`, which follows a moment
// later. So a writer also holds a lock whose name describes what it wrote, and the next writer waits
// until its own copy fits that description.

const LONGEST_LAG = 1000;

const sleep = (milliseconds: number): Promise<void> => new Promise((done) => setTimeout(done, milliseconds));

function digest(text: string | null): number {
  let hash = 0;
  for (const char of text ?? "") hash = (Math.imul(hash, 31) + (char.codePointAt(0) as number)) | 0;
  return hash;
}

/** Runs `work` once, while no other tab does, and after `read` shows the last tab's write. */
export async function amongTabs<T>(key: string, read: () => string | null, work: () => T): Promise<T> {
  const locks = globalThis.navigator?.locks;
  if (!locks || !globalThis.addEventListener) return work();
  let done: [T] | undefined;
  // A page that is leaving cannot wait for its turn.
  const finish = (): T => {
    done ??= [work()];
    return done[0];
  };
  addEventListener("pagehide", finish);
  const name = `conftree\n${key}\n`;
  try {
    return await locks.request(name, async () => {
      const notes = ((await locks.query()).held ?? []).flatMap((lock) =>
        lock.name?.startsWith(name) ? [lock.name.slice(name.length).split(" ").map(Number)] : [],
      );
      const [turn = 0, written] = notes.sort(([a = 0], [b = 0]) => b - a)[0] ?? [];
      const deadline = performance.now() + LONGEST_LAG;
      while (turn && digest(read()) !== written && performance.now() < deadline) await sleep(2);
      const result = finish();
      await new Promise<void>((held) =>
        locks.request(`${name}${turn + 1} ${digest(read())}`, () => {
          held();
          return sleep(LONGEST_LAG);
        }),
      );
      return result;
    });
  } finally {
    removeEventListener("pagehide", finish);
  }
}
