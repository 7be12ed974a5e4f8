/**
 * The newest state that is known, when reads, saves and a watch race each other. Revisions cannot
 * decide that alone, because a restore turns them back.
 */
export class Latest<State> {
  #state: State | undefined;
  #arrivals = 0;

  constructor(private readonly descendsFrom: (later: State, earlier: State) => boolean) {}

  get state(): State | undefined {
    return this.#state;
  }

  /** For a state of unknown age, such as a watch brings. It is taken unless the known one has come from it. */
  offer(next: State): State {
    const known = this.#state;
    this.#arrivals++;
    this.#state = known && (known === next || this.descendsFrom(known, next)) ? known : next;
    return this.#state;
  }

  /** Call it before a request, and its result with the reply, which outranks all that was known before. */
  expect(): (reply: State) => State {
    const arrivals = this.#arrivals;
    return (reply) => {
      if (arrivals === this.#arrivals) this.#state = reply;
      return this.offer(reply);
    };
  }
}
