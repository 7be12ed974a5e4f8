// A mirror's talk with its owner: the start, the questions that await a reply, and the end.

import { ConfigError, type Issue, type IssueCode } from "../data/errors";
import { Channel, type Port } from "./channel";
import {
  type Envelope,
  type MirrorMessage,
  type OwnerMessage,
  otherVersion,
  type Patch,
  type Question,
  VERSION,
} from "./protocol";

/** An effect that runs twice stops a share and starts the next at once, so a `bye` before the start may not be the last word. */
const NEXT_SHARE = 100;

type Reply = Pick<Extract<OwnerMessage, { type: "reply" }>, "issues" | "items">;

function issueOf(message: string, code: IssueCode = "io"): Issue {
  return { code, path: [], message };
}

export class Link {
  /** Resolves with whether the owner takes writes. */
  readonly started: Promise<boolean>;
  readonly closed: Promise<ConfigError>;
  readonly #channel: Channel<MirrorMessage>;
  /** Random, since several mirrors may use one port. */
  readonly #id = Math.floor(Math.random() * 2 ** 48);
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  readonly #show: (patch: Patch) => void;
  readonly #timeout: number;
  #lastId = this.#id;
  /** Unset once the owner has answered. */
  #start: ((writable: boolean) => void) | undefined;
  #announceEnd!: (error: ConfigError) => void;
  #error: ConfigError | undefined;
  /** It keeps a process alive, which would otherwise end without a word if the port is dead. */
  #deadline: ReturnType<typeof setTimeout> | undefined;

  constructor(port: Port, timeout: number, show: (patch: Patch) => void) {
    this.#show = show;
    this.#timeout = timeout;
    const receiver = {
      receive: (message: Envelope) => this.#receive(message as Envelope & OwnerMessage),
      closed: () => this.#end(issueOf("the owner has gone: its port is closed")),
      silent: () => this.#end(this.#silence),
    };
    this.#channel = new Channel(port, "mirror", receiver, timeout);
    this.closed = new Promise((resolve) => {
      this.#announceEnd = resolve;
    });
    this.started = new Promise((resolve, reject) => {
      this.#start = resolve;
      void this.closed.then(reject);
    });
    this.#channel.open();
    this.#greet();
  }

  ask(question: Question): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.#error) throw this.#error;
      const id = ++this.#lastId;
      this.#waiting.set(id, (reply) =>
        reply.issues.length ? reject(new ConfigError(reply.issues)) : resolve(reply),
      );
      this.#channel.send({ ...question, id });
    });
  }

  close(): void {
    this.#end(issueOf("the mirror is closed", "usage"));
  }

  get #silence(): Issue {
    return issueOf(`the owner has gone: it has not answered for ${this.#timeout} ms`);
  }

  #greet(): void {
    if (this.#error) return;
    this.#endAfter(this.#timeout, this.#silence);
    this.#channel.send({ type: "hello", id: this.#id });
  }

  #endAfter(delay: number, issue: Issue): void {
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(() => this.#end(issue), delay);
  }

  #receive(message: Envelope & OwnerMessage): void {
    const stopped = issueOf("the owner has gone: it has stopped sharing");
    if (message.version !== VERSION) this.#end(otherVersion("owner", message.version));
    else if (message.type === "bye" && this.#start) this.#endAfter(NEXT_SHARE, stopped);
    else if (message.type === "bye") this.#end(stopped);
    else if (message.type === "ready" && this.#start) this.#greet();
    else if (message.type === "update" && !this.#start) this.#show(message.patch);
    else if (message.type === "state" && this.#start && message.id === this.#id) {
      clearTimeout(this.#deadline);
      this.#show(message.patch);
      this.#start(message.writable);
      this.#start = undefined;
    } else if (message.type === "reply") {
      this.#waiting.get(message.id)?.(message);
      this.#waiting.delete(message.id);
    }
  }

  #end(issue: Issue): void {
    if (this.#error) return;
    this.#error = new ConfigError([issue]);
    clearTimeout(this.#deadline);
    this.#channel.close();
    this.#channel.send({ type: "bye", id: this.#id });
    const doubt = issueOf(`${issue.message}; a write may or may not have been made`, "unknown_outcome");
    for (const answer of this.#waiting.values()) answer({ issues: [doubt] });
    this.#waiting.clear();
    this.#announceEnd(this.#error);
  }
}
