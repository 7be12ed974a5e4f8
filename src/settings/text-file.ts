// A file that people edit too, as text: read in its encoding, and changed under its lock.

import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { devNull } from "node:os";
import { ConfigError } from "../data/errors";
import { failAt, type Place } from "../data/located";
import { type Decoded, decode, encode } from "../formats/encoding";
import { refuseEncrypted } from "../sources/files/ciphertext";
import { readText, tryTo } from "../sources/files/disk";
import type { FileRef } from "../sources/files/file";
import { type Steps, wait } from "../store/steps";
import { sameBytes } from "./file-state";
import { type Rewriter, rewrite } from "./rewrite";
import { Unfinished } from "./unfinished";

/** What a file is to hold from now on. */
export interface NewText {
  readonly text: string;
  /** Keeps the old content under this label. */
  readonly backup?: string | undefined;
  /** Called as soon as the file has the text, which is before that is durable. */
  readonly onStored?: (() => void) | undefined;
}

const MOST_BACKUPS = 1000;

/** Returns the backup's path. An earlier backup is never replaced. */
function* backUp(file: string, label: string, place: Place, bytes: Uint8Array): Steps<string> {
  for (let count = 1; count <= MOST_BACKUPS; count++) {
    const path = `${file}.${label}${count > 1 ? `.${count}` : ""}.bak`;
    const isAnotherUsers = existsSync(path) && !tryTo(() => accessSync(path, constants.R_OK));
    if (isAnotherUsers) continue;
    let kept = false;
    const keep: Rewriter = (earlier) => {
      kept = !earlier || sameBytes(earlier, bytes);
      return wait(kept ? bytes : undefined);
    };
    yield* rewrite(path, place, keep, { ownedLike: file });
    if (kept) return path;
  }
  return failAt(place, undefined, `cannot be backed up: remove some of its ${MOST_BACKUPS} .bak files`, "io");
}

/** Not if it only cannot be looked at. */
function isAbsent(path: string): boolean {
  try {
    return !statSync(path, { throwIfNoEntry: false });
  } catch {
    return false;
  }
}

/** An editor knows only text, so its errors get the file's name here. */
export function editing<T>(place: Place, edit: () => T): T {
  try {
    return edit();
  } catch (error) {
    throw error instanceof ConfigError
      ? new ConfigError(error.issues.map((issue) => ({ ...issue, origin: place })))
      : error;
  }
}

export class TextFile {
  readonly place: Place;
  #hadContent = false;
  #lastSaved: Uint8Array | undefined;
  /** What those bytes read as, which is nearly always what the next change finds. */
  #lastText: Decoded | undefined;
  readonly #madeFolders = new Set<string>();
  /** How many changes have begun, and how many are over. A synchronous one can run in the middle of another. */
  readonly #changes = { begun: 0, over: 0 };

  /** `parse` throws for a text that is not valid. */
  constructor(
    private readonly ref: FileRef,
    private readonly encoding: string | undefined,
    private readonly parse: (text: string) => unknown,
  ) {
    this.place = { source: "file", name: ref.name };
  }

  /** `undefined` if it is missing. */
  read(): string | undefined {
    this.#refuseStream();
    const text = readText(this.ref.path, this.place, { optional: true, encoding: this.encoding })?.text;
    // A reload may fall into another program's write, so only a save concludes that the content is gone.
    if (text) this.#hadContent = true;
    return text;
  }

  /** `edit` gets the text, which is empty for a missing file, and may be called again. `undefined` leaves all as it is. */
  *change(edit: (text: string) => NewText | undefined): Steps<void> {
    const changes = this.#changes;
    const isAlone = changes.begun === changes.over;
    const turn = ++changes.begun;
    try {
      // The lock needs the folder, and a change that stores nothing must not make that. But only the lock stops
      // an unfinished change from storing what this one takes back.
      const isMissing = isAlone && !this.#hadContent && isAbsent(this.ref.path);
      let ifMissing = isMissing ? edit("") : undefined;
      if (isMissing && !ifMissing) return;
      yield* this.#changeUnderLock((text, exists) => {
        const known = !exists && turn === changes.begun ? ifMissing : undefined;
        ifMissing = undefined;
        return known ?? edit(text);
      });
    } finally {
      changes.over++;
    }
  }

  *#changeUnderLock(edit: (text: string, exists: boolean) => NewText | undefined): Steps<void> {
    const { place, encoding } = this;
    let next: NewText | undefined;
    let content: Uint8Array | undefined;
    let written: Decoded | undefined;
    const decoded = (bytes: Uint8Array | undefined): Decoded =>
      (sameBytes(bytes, this.#lastSaved) && this.#lastText) ||
      decode(bytes ?? new Uint8Array(), place, encoding);
    const onStored = (): void => {
      this.#hadContent = Boolean(content?.length);
      this.#lastSaved = content;
      this.#lastText = written;
      next?.onStored?.();
    };
    yield* this.#rewrite(function* (bytes, target) {
      const old = decoded(bytes);
      next = edit(old.text, bytes !== undefined);
      if (next) refuseEncrypted(old.text, place);
      written = next ? { ...old, text: next.text } : old;
      content = next ? encode(written, place) : bytes;
      if (next?.backup && bytes) yield* backUp(target, next.backup, place, bytes);
      return next && content;
    }, onStored);
    if (!next) onStored();
  }

  /**
   * Like `change`, for content that may not even be text: `replace` gets it roughly, and a function that reads it
   * exactly or throws. Returns the path of the backup, if it was replaced.
   */
  *setAside(
    replace: (roughText: string, exactText: () => string) => string | undefined,
  ): Steps<string | undefined> {
    const { place, encoding } = this;
    let backup: string | undefined;
    yield* this.#rewrite(function* (bytes, target) {
      backup = undefined;
      if (!bytes) return undefined;
      let decoded = decode(new Uint8Array(), place, encoding);
      // Without its zero bytes, UTF-16 reads well enough to show a version.
      const text = replace(Buffer.from(bytes).toString("latin1").replaceAll("\0", ""), () => {
        decoded = decode(bytes, place, encoding);
        return decoded.text;
      });
      if (text === undefined) return undefined;
      backup = yield* backUp(target, "unreadable", place, bytes);
      return encode({ ...decoded, text }, place);
    });
    return backup;
  }

  #rewrite(change: Rewriter, onStored?: () => void): Steps<void> {
    this.#refuseStream();
    const isWhole = (bytes: Uint8Array): boolean =>
      sameBytes(bytes, this.#lastSaved) || this.#isClosed(bytes);
    const unfinished = new Unfinished({ hadContent: this.#hadContent, isWhole });
    return rewrite(this.ref.path, this.place, change, {
      unfinished,
      madeFolders: this.#madeFolders,
      onStored,
    });
  }

  /** A cloned project's file may be a link to a pipe or a terminal, whose reading never ends. */
  #refuseStream(): void {
    let isStream = false;
    tryTo(() => {
      const stats = statSync(this.ref.path);
      isStream = stats.isFIFO() || (stats.isCharacterDevice() && realpathSync(this.ref.path) !== devNull);
    });
    if (isStream) failAt(this.place, undefined, "is a pipe or a device, and no file", "io");
  }

  /** A document in braces parses only once its last one is there. */
  #isClosed(bytes: Uint8Array): boolean {
    try {
      const { text } = decode(bytes, this.place, this.encoding);
      return text.trimStart().startsWith("{") && tryTo(() => this.parse(text));
    } catch {
      return false;
    }
  }
}
