// One side's end of a port: our own messages, and word that the other side has gone.

import { fail } from "../data/errors";
import { own } from "../data/values";
import { type Envelope, type Side, VERSION } from "./protocol";

/** A `MessagePort` of the web, of Node or of Electron, a `Worker`, or a worker's `self`. */
export type Port = {
  /** Sends a message to the other end. */
  postMessage(message: unknown): void;
  /** Starts the delivery of messages, on a port that needs it. */
  start?(): void;
} & (
  | {
      /** Adds a listener, as on the web. A port needs either this or `on`. */
      addEventListener(type: "message", listener: (event: unknown) => void): void;
      /** Removes a listener that `addEventListener` has added. */
      removeEventListener(type: "message", listener: (event: unknown) => void): void;
    }
  | {
      /** Adds a listener, as in Node and Electron. */
      on(type: "message", listener: (event: unknown) => void): unknown;
      /** Removes a listener that `on` has added. */
      off(type: "message", listener: (event: unknown) => void): unknown;
    }
);

/** What a channel tells its side. */
export interface Receiver {
  /** Gets each message of the other side, unchecked, and a `ping` or a `pong` too. */
  receive(message: Envelope): void;
  closed(): void;
  /** The other side has not answered in time. It may be dead, or only frozen. */
  silent(): void;
}

/** In milliseconds. */
export const DEFAULT_TIMEOUT = 30_000;
/** Ticks are counted, and not time, so that a machine's sleep or a hidden tab's slow timers end nothing. */
const TICKS = 4;

export class Channel<Message extends { readonly type: string }> {
  readonly #port: Port;
  readonly #side: Side;
  readonly #receiver: Receiver;
  readonly #timeout: number;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(port: Port, side: Side, receiver: Receiver, timeout: number) {
    const given = Object(port);
    // A window takes messages from any site.
    if (given.window === given || !given.postMessage || !(given.addEventListener ?? given.on))
      fail("usage", "expected a port, such as one of a MessageChannel's");
    this.#port = port;
    this.#side = side;
    this.#receiver = receiver;
    this.#timeout = timeout;
  }

  open(): void {
    this.#listen("addEventListener", "on");
    this.#awaitWord();
    this.#port.start?.();
  }

  send(message: Message | { readonly type: "ping" | "pong" }): void {
    try {
      this.#port.postMessage({ conftree: this.#side, version: VERSION, ...message });
    } catch {
      // All that we send can be cloned, so it is the port that has ended.
      this.#receiver.closed();
    }
  }

  /** The port stays open, since others may use it. */
  close(): void {
    this.#listen("removeEventListener", "off");
    clearInterval(this.#timer);
  }

  #listen(onWeb: string, onNode: string): void {
    const port = Object(this.#port);
    const method = port.addEventListener ? onWeb : onNode;
    port[method]("message", this.#onMessage);
    // Node's `Worker` has an `exit` in place of a `close`.
    for (const type of ["close", "exit"]) port[method](type, this.#onClose);
  }

  readonly #onClose = (): void => this.#receiver.closed();

  readonly #onMessage = (event: unknown): void => {
    // Node's `Worker` passes the message itself, and all others an event.
    const message = (own(event, "conftree") ? event : Object(event).data) as Envelope;
    if (own(message, "conftree") !== (this.#side === "owner" ? "mirror" : "owner")) return;
    this.#awaitWord();
    if (message.type === "ping") this.send({ type: "pong" });
    this.#receiver.receive(message);
  };

  /** The ports of Node and Electron report their closing. Chromium's do not, so there a quiet side is asked. */
  #awaitWord(): void {
    if ("on" in this.#port || "onclose" in this.#port) return;
    let ticks = 0;
    clearInterval(this.#timer);
    this.#timer = setInterval(() => {
      if (++ticks < TICKS) return this.send({ type: "ping" });
      clearInterval(this.#timer);
      this.#receiver.silent();
    }, this.#timeout / TICKS);
    this.#timer.unref?.();
  }
}
