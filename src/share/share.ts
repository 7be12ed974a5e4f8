// A store and a port go in. The mirrors at the other end get its values, and may get to write.

import { shareOptions } from "../../schemas/share";
import { ConfigError, fail, type Issue } from "../data/errors";
import type { Path } from "../data/path";
import { own } from "../data/values";
import type { FormItem } from "../generate/form-item";
import { Channel, DEFAULT_TIMEOUT, type Port, type Receiver } from "../mirror/channel";
import {
  type Envelope,
  type MirrorMessage,
  type OwnerMessage,
  otherVersion,
  VERSION,
  type WriteRequest,
} from "../mirror/protocol";
import { checkOptions } from "../schema/validate";
import type { StoreState } from "../store/state";
import type { Store } from "../store/store";
import type { TreeNode } from "../tree/node";
import { addHook, type Hook } from "../tree/write/edits";
import { checkedRequest } from "./request";
import { Sent } from "./sent";
import { isNameable, issuesFor, itemsFor } from "./withhold";
import { write } from "./write";

/** What the mirrors on a port may do. */
export interface ShareOptions {
  /** Lets the mirrors `set` and `reset` any key, also a secret one. Off by default. */
  readonly write?: boolean;
  /** Pass `describeTree` to let the mirrors ask for the items of a form. By default they cannot. */
  readonly describe?: (node: TreeNode) => FormItem[];
}

/** One is the rule. The limit keeps a window from making the owner remember without end. */
const MOST_MIRRORS = 100;

class Share implements Receiver {
  private readonly state: StoreState;
  private readonly channel: Channel<OwnerMessage>;
  /** The ids of the mirrors that are open. */
  private readonly mirrors = new Set<number>();
  private readonly answering = new Set<Promise<void>>();
  /** Unset while no mirror is open. */
  private sent: Sent | undefined;
  /** Unset while none is open, or they are silent. */
  private unhook: (() => void) | undefined;
  private isStopped = false;

  constructor(
    private readonly store: Store,
    port: Port,
    private readonly options: ShareOptions,
  ) {
    this.state = store.loader.state;
    this.channel = new Channel(port, "owner", this, DEFAULT_TIMEOUT);
  }

  start(): void {
    this.channel.open();
    this.wake();
    if (!this.isStopped) this.channel.send({ type: "ready" });
  }

  readonly stop = (): void => {
    if (this.isStopped) return;
    this.isStopped = true;
    this.silent();
    this.channel.close();
    this.channel.send({ type: "bye" });
  };

  closed(): void {
    this.stop();
  }

  /** Only the port then leads to this share, so a dead one goes with it, and a frozen window catches up when it answers. */
  silent(): void {
    this.dropHook();
    this.state.onClose.delete(this.stopAfterReplies);
    globalThis.removeEventListener?.("pagehide", this.onPageHide);
  }

  receive(message: Envelope): void {
    try {
      this.wake();
      if (this.isStopped || message.type === "ping" || message.type === "pong") return;
      if (message.version === VERSION) this.handle(checkedRequest(message));
      else if (message.type === "hello") {
        // Its envelope tells the mirror our version.
        this.channel.send({ type: "ready" });
        this.report(new ConfigError([otherVersion("mirror", message.version)]));
      }
    } catch (error) {
      const id = own(message, "id");
      const awaitsReply = typeof id === "number" && message.type !== "hello" && message.type !== "bye";
      if (awaitsReply) this.reply(id, this.issuesOf(error));
      else this.report(error);
    }
  }

  private wake(): void {
    this.state.onClose.add(this.stopAfterReplies);
    globalThis.addEventListener?.("pagehide", this.onPageHide);
    if (this.sent && !this.unhook) {
      this.unhook = addHook(this.store, this.hook);
      this.sent.touchAll();
      this.update();
    }
    if (this.state.isClosed) this.stopAfterReplies();
  }

  /** Closing has saved those writes, and their mirror should hear so. */
  private readonly stopAfterReplies = (): void => {
    if (this.answering.size) void Promise.all(this.answering).then(this.stop);
    else this.stop();
  };

  /** A page that is only kept for the back button may return. */
  private readonly onPageHide = (event: unknown): void => {
    if (!Object(event).persisted) this.stop();
  };

  private readonly hook: Hook = {
    committed: (before) => {
      this.sent?.noteEdits(before);
      this.update();
    },
    hid: (leaf) => {
      this.sent?.touch(leaf);
      // The load that it belongs to is still being planned, and may never be committed.
      queueMicrotask(() => this.update());
    },
  };

  private dropHook(): void {
    this.unhook?.();
    this.unhook = undefined;
  }

  /** It runs inside others' writes, which must not fail for it. A mirror that cannot be kept current is told so. */
  private update(): void {
    try {
      const patch = this.unhook && this.sent?.next();
      if (patch) this.channel.send({ type: "update", patch });
    } catch (error) {
      this.stop();
      this.state.reporter.error(error);
    }
  }

  private handle(message: MirrorMessage): void {
    if (message.type === "hello") this.greet(message.id);
    else if (message.type === "bye") this.forget(message.id);
    else if (message.type === "describe") this.reply(message.id, [], this.itemsAt(message.path));
    else this.answer(message);
  }

  private greet(id: number): void {
    // A mirror says it again if it hears `ready` first.
    if (this.mirrors.has(id)) return;
    if (this.mirrors.size >= MOST_MIRRORS)
      fail("limit", `a port serves at most ${MOST_MIRRORS} mirrors at once`);
    this.mirrors.add(id);
    this.update();
    this.sent ??= new Sent(this.store);
    this.unhook ??= addHook(this.store, this.hook);
    this.channel.send({ type: "state", id, patch: this.sent.whole(), writable: this.options.write === true });
  }

  private forget(id: number): void {
    this.mirrors.delete(id);
    if (this.mirrors.size) return;
    this.dropHook();
    this.sent = undefined;
  }

  private answer(request: WriteRequest & { readonly id: number }): void {
    if (this.state.isClosed) fail("io", "the owner has gone: its store is closed");
    if (!this.options.write)
      fail("usage", "this mirror is read-only; share with { write: true }", request.path);
    const answering = write(this.store, request)
      .then((): Issue[] => [], this.issuesOf)
      .then((issues) => this.reply(request.id, issues))
      .catch((error) => this.state.reporter.error(error))
      .finally(() => this.answering.delete(answering));
    this.answering.add(answering);
  }

  private itemsAt(path: Path): FormItem[] {
    const { describe } = this.options;
    if (!describe) fail("usage", "this mirror has no form; share with { describe: describeTree }");
    // Even "not found" would tell which names a secret category lacks.
    if (!isNameable(this.store, path)) return [];
    return itemsFor(this.store, describe(this.store.node(...path)));
  }

  private reply(id: number, issues: readonly Issue[], items?: FormItem[]): void {
    this.update();
    if (!this.isStopped) this.channel.send({ type: "reply", id, issues, ...(items && { items }) });
  }

  /** Nothing has kept secrets out of a foreign error, so it stays here. */
  private readonly issuesOf = (error: unknown): Issue[] => {
    if (error instanceof ConfigError) return issuesFor(this.store, error.issues);
    this.state.reporter.error(error);
    return [{ code: "io", path: [], message: "the write failed; the owner's onError has the cause" }];
  };

  /** Once for each cause in a row, so that a window cannot fill the log with one mistake. */
  private report(error: unknown): void {
    this.state.reporter.outage(this, String(error), error);
  }
}

/**
 * Serves a store's values, without its secrets, to a `mirror` from "conftree/client" at a port's other end.
 * Returns a function that stops it, as closing the store or the port does.
 */
export function share(store: Store, port: Port, options: ShareOptions = {}): () => void {
  if (!store?.loader) fail("usage", "share takes a whole store or settings");
  checkOptions(shareOptions(), options);
  const shared = new Share(store, port, { ...options });
  shared.start();
  return shared.stop;
}
