/** Whether a store's values may be old, because one of its sources is out of reach. */
export class Staleness {
  isStale = false;
  private readonly listeners = new Set<() => void>();

  /** Calls the listener whenever `isStale` has turned. Returns its undoing. */
  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  update(isStale: boolean): void {
    if (isStale === this.isStale) return;
    this.isStale = isStale;
    for (const listener of [...this.listeners]) listener();
  }
}
