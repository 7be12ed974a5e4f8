// A write holds only if nothing has changed since it was read, and it leaves its id behind. So sending it
// twice applies it at most once, and the service can say afterwards whether it was applied.

import { ConfigError, fail, messageOf } from "../data/errors";
import { Unknowable } from "../settings/storage";
import { backoff, sleep } from "../store/backoff";
import type { Attempt, Writable } from "./backend";
import { Failure, kindOf } from "./failure";
import { keepTrying } from "./keep-trying";
import type { Replica } from "./replica";

const MOST_CONFLICTS = 200;
const LONGEST_PAUSE = 100;

interface Tracked<State, Changes> extends Attempt<State, Changes> {
  /** `lost`: a copy went unanswered, and may arrive at any time. `unchecked`: an answer is yet to be checked. */
  doubt?: "lost" | "unchecked" | undefined;
}

/** The changes to make to a state, or `undefined` for none. */
type Planner<State, Changes> = (basis: State) => Changes | undefined | Promise<Changes | undefined>;

/** Browsers have `randomUUID` only on HTTPS. */
function newId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) =>
    part.toString(16).padStart(8, "0"),
  ).join("");
}

export class Writer<State, Changes> {
  /** Attempts of unknown outcome, by their owner. One whose history is gone is `unknowable`, and is not sent again. */
  readonly #unsettled = new WeakMap<object, Tracked<State, Changes> | "unknowable">();

  constructor(
    private readonly replica: Replica<State>,
    private readonly service: Writable<State, Changes>,
  ) {}

  /** Applies a plan at most once, however often it is called with the same `owner`. Returns the state after it. */
  write(owner: object, plan: Planner<State, Changes>): Promise<State> {
    return this.replica.saving(() => this.#write(owner, plan));
  }

  async #write(owner: object, plan: Planner<State, Changes>): Promise<State> {
    const earlier = this.#unsettled.get(owner);
    if (earlier === "unknowable") return this.replica.read();
    const settled = earlier && (await this.#commit(owner, earlier));
    if (settled) return settled;
    for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
      const basis = await this.replica.read();
      const changes = await plan(basis);
      if (changes === undefined) return basis;
      const after = await this.#commit(owner, { id: newId(), basis, changes });
      if (after) return after;
      await sleep(backoff(conflicts, LONGEST_PAUSE));
    }
    throw new Failure(
      `other writers came first ${MOST_CONFLICTS} times in a row; nothing was written`,
      "refused",
    );
  }

  #readOnce(): Promise<State> {
    return this.replica.backend.read(this.replica.latest.state);
  }

  /** The state after the attempt, or `undefined` if it was not applied and never will be. */
  async #commit(owner: object, attempt: Tracked<State, Changes>): Promise<State | undefined> {
    this.#unsettled.delete(owner);
    try {
      return await keepTrying(this.replica.backend, () => this.#tryCommit(attempt));
    } catch (error) {
      const { origin } = this.replica.backend;
      if (kindOf(error) === "unstorable") fail("unstorable", messageOf(error), [], origin);
      if (!attempt.doubt) throw error;
      const isUnknowable = kindOf(error) === "compacted";
      this.#unsettled.set(owner, isUnknowable ? "unknowable" : attempt);
      const message = `the write may or may not have been applied: ${messageOf(error)}`;
      const issues = [{ code: "unknown_outcome", path: [], message, origin } as const];
      throw isUnknowable ? new Unknowable(issues) : new ConfigError(issues);
    }
  }

  /** One try. An attempt that is in doubt is sent again only if the service shows that it was not applied. */
  async #tryCommit(attempt: Tracked<State, Changes>): Promise<State | undefined> {
    if (attempt.doubt) {
      if (await this.service.wasApplied(attempt)) return this.#readOnce();
      // A restored service could take it, although it does not hold what the write was built on.
      if (!this.replica.backend.descendsFrom(await this.#readOnce(), attempt.basis)) return undefined;
      if (attempt.doubt === "unchecked") attempt.doubt = undefined;
    }
    return this.#send(attempt);
  }

  async #send(attempt: Tracked<State, Changes>): Promise<State | undefined> {
    try {
      const after = await this.service.send(attempt);
      if (after) return after;
    } catch (error) {
      if (kindOf(error) === "lost") attempt.doubt = "lost";
      const after = this.service.distrusts?.(error) && (await this.#check(attempt));
      if (after) return after;
      throw error;
    }
    // The writer that came first may be a copy of this attempt: our own, or one that a proxy sent.
    const wasSentOnce = !attempt.doubt;
    try {
      return await this.#check(attempt);
    } catch (error) {
      // Without the history, the answer to a single sending is taken at its word.
      if (wasSentOnce && kindOf(error) === "compacted") return undefined;
      throw error;
    }
  }

  /** After an answer other than success: the present state, if the attempt was applied all the same. */
  async #check(attempt: Tracked<State, Changes>): Promise<State | undefined> {
    const { doubt } = attempt;
    attempt.doubt ??= "unchecked";
    if (await this.service.wasApplied(attempt)) return this.#readOnce();
    attempt.doubt = doubt;
    return undefined;
  }
}
