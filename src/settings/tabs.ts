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

type InTurn = <T>(work: () => T) => Promise<T>;

/** For a storage that no other tab has. */
export const alone: InTurn = async (work) => work();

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

  const inTurn = async (finish: () => void): Promise<void> => {
    const notes = ((await locks.query()).held ?? []).flatMap((lock) =>
      lock.name?.startsWith(name) ? [lock.name.slice(name.length).split(" ").map(Number)] : [],
    );
    const [turn = 0, written] = notes.sort(([a = 0], [b = 0]) => b - a)[0] ?? [];
    const deadline = performance.now() + LONGEST_LAG;
    while (turn && digest(read()) !== written && performance.now() < deadline) await sleep(2);
    finish();
    await new Promise<void>((held) =>
      locks.request(`${name}${turn + 1} ${digest(read())}`, () => {
        held();
        return sleep(LONGEST_LAG);
      }),
    );
  };

  return (work) =>
    new Promise((resolve, reject) => {
      const finish = (): void => {
        if (waiting.delete(finish)) resolve((async () => work())());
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
}
