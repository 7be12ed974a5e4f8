import { reporting } from "../data/callback";
import type { Path } from "../data/path";
import type { CategoryNode } from "../tree/category";
import { reportError } from "../tree/notify";
import type { Catalog, Revision } from "./catalog";
import type { Flag } from "./flag";
import { News } from "./news";
import { turningPointsOf } from "./rules";

/** A timer does not count the time that a machine sleeps, nor follow its clock, so none runs for longer. */
const LONGEST_WAIT = 60_000;

/** Those who listen to flags, and the timer that tells them when a rule's time has come. */
export class Subscribers {
  /** What each has yet to hear, and the function that tells it. */
  private readonly all = new Map<News, () => void>();
  private timer: ReturnType<typeof setTimeout> | undefined;
  /** The rules' times have been dealt with up to this one. */
  private checkedAt = 0;
  private wakesAt = Infinity;

  constructor(
    private readonly category: CategoryNode,
    private readonly catalog: Catalog,
  ) {}

  add(listener: (paths: readonly Path[]) => void): () => void {
    const news = new News(this.catalog);
    const call = reporting(listener, (error) => reportError(this.category, error));
    const tell = (): void => {
      const paths = news.take();
      if (paths.length) call(paths);
    };
    const stop = this.category.subscribe(tell);
    this.all.set(news, tell);
    if (this.all.size === 1) this.wakeFor(this.catalog.timed);
    return () => {
      stop();
      this.all.delete(news);
      if (!this.all.size) this.sleep();
    };
  }

  noteRevision(revision: Revision): void {
    if (!this.all.size) return;
    for (const news of this.all.keys()) news.note(revision);
    this.wakeFor(revision.added.filter((flag) => this.catalog.timed.has(flag)));
    // A change of order alone is none to the tree, yet it moves a split's users.
    queueMicrotask(() => this.tellAll());
  }

  /** For flags that have changed although their definitions have not. */
  tellOf(paths: readonly Path[]): void {
    const flags = this.catalog.reach(paths);
    for (const news of this.all.keys()) news.noteTurned(flags);
    this.tellAll();
  }

  private tellAll(): void {
    for (const tell of this.all.values()) tell();
  }

  /** Brings the timer forward to the next time that one of these flags names. */
  private wakeFor(flags: Iterable<Flag>, now = Number(this.catalog.now())): void {
    const times = [...flags].flatMap(({ read }) =>
      turningPointsOf(read.definition).filter((time) => time > now),
    );
    const next = times.reduce((a, b) => Math.min(a, b), Infinity);
    if (next >= this.wakesAt) return;
    if (this.wakesAt === Infinity) this.checkedAt = now;
    clearTimeout(this.timer);
    this.wakesAt = next;
    this.timer = setTimeout(() => this.wake(), Math.min(next - now, LONGEST_WAIT));
    this.timer.unref?.();
  }

  private wake(): void {
    const [since, now] = [this.checkedAt, Number(this.catalog.now())];
    const due = [...this.catalog.timed].filter(({ read }) =>
      turningPointsOf(read.definition).some((time) => time > since && time <= now),
    );
    this.sleep();
    this.wakeFor(this.catalog.timed, now);
    this.tellOf(due.map(({ path }) => path));
  }

  private sleep(): void {
    clearTimeout(this.timer);
    this.wakesAt = Infinity;
  }
}
