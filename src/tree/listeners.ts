import { fail } from "../data/errors";
import type { Listener } from "./notify";

/** A node's listeners. One comes or goes at the same cost however many there are. */
export class Listeners {
  private readonly members = new Set<Listener>();
  private listed: readonly Listener[] | undefined = undefined;

  get size(): number {
    return this.members.size;
  }

  /** Those of this moment. The list is never changed, so that a delivery can hold on to it. */
  get current(): readonly Listener[] {
    this.listed ??= [...this.members];
    return this.listed;
  }

  /** Whether a listener from an earlier `current` is still here. */
  keeps(listener: Listener, from: readonly Listener[]): boolean {
    return from === this.listed || this.members.has(listener);
  }

  add(listener: Listener): void {
    this.members.add(listener);
    this.listed = undefined;
  }

  remove(listener: Listener): void {
    this.members.delete(listener);
    this.listed = undefined;
  }
}

/** A node, or a category's children. `_listeners` is unset while there are none. */
export interface Audience {
  _listeners?: Listeners | undefined;
}

/** Subscribes `listener`, and returns its undoing. */
export function listen(audience: Audience, listener: Listener): () => void {
  if (typeof listener !== "function") fail("usage", "a listener must be a function");
  // A wrapper of its own, so that one function can be subscribed twice.
  const entry: Listener = (changes) => listener(changes);
  audience._listeners ??= new Listeners();
  audience._listeners.add(entry);
  return () => {
    audience._listeners?.remove(entry);
    if (!audience._listeners?.size) audience._listeners = undefined;
  };
}
