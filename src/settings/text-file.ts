// A file that people edit too, as text: read in its encoding, and changed under its lock.

import { accessSync, constants, existsSync, statSync } from "node:fs";
import { ConfigError } from "../data/errors";
import { failAt, type Place } from "../data/located";
import { decode, encode } from "../formats/encoding";
import { readText, tryTo } from "../sources/files/disk";
import type { FileRef } from "../sources/files/file";
import { sameBytes } from "./file-state";
import { rewrite } from "./rewrite";
import { Unfinished } from "./unfinished";

/** What a file is to hold from now on. */
export interface NewText {
  readonly text: string;
  /** Keeps the old content under this label. */
  readonly backup?: string | undefined;
}

const MOST_BACKUPS = 1000;

/** Returns the backup's path. An earlier backup is never replaced. */
async function backUp(file: string, label: string, place: Place, bytes: Uint8Array): Promise<string> {
  for (let count = 1; count <= MOST_BACKUPS; count++) {
    const path = `${file}.${label}${count > 1 ? `.${count}` : ""}.bak`;
    const isAnotherUsers = existsSync(path) && !tryTo(() => accessSync(path, constants.R_OK));
    if (isAnotherUsers) continue;
    let kept = false;
    const keep = (earlier: Uint8Array | undefined): Uint8Array | undefined => {
      kept = !earlier || sameBytes(earlier, bytes);
      return kept ? bytes : undefined;
    };
    await rewrite(path, place, keep, { ownedLike: file });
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
    const text = readText(this.ref.path, this.place, { optional: true, encoding: this.encoding })?.text;
    // A reload may fall into another program's write, so only a save concludes that the content is gone.
    if (text) this.#hadContent = true;
    return text;
  }

  /** `edit` gets the text, which is empty for a missing file, and may be called again. `undefined` leaves all as it is. */
  async change(edit: (text: string) => NewText | undefined): Promise<void> {
    // The lock needs the folder, and a change that stores nothing must not make that.
    const isMissing = !this.#hadContent && isAbsent(this.ref.path);
    let ifMissing = isMissing ? edit("") : undefined;
    if (isMissing && !ifMissing) return;
    let content: Uint8Array | undefined;
    await this.#rewrite(async (bytes, target) => {
      const old = decode(bytes ?? new Uint8Array(), this.place, this.encoding);
      const next = (!bytes && ifMissing) || edit(old.text);
      ifMissing = undefined;
      content = next ? encode({ ...old, text: next.text }, this.place) : bytes;
      if (next?.backup && bytes) await backUp(target, next.backup, this.place, bytes);
      return next && content;
    });
    this.#hadContent = Boolean(content?.length);
    this.#lastSaved = content;
  }

  /**
   * Like `change`, for content that may not even be text: `replace` gets it roughly, and a function that reads it
   * exactly or throws. Returns the path of the backup, if it was replaced.
   */
  async setAside(
    replace: (roughText: string, exactText: () => string) => string | undefined,
  ): Promise<string | undefined> {
    const { place, encoding } = this;
    let backup: string | undefined;
    await this.#rewrite(async (bytes, target) => {
      backup = undefined;
      if (!bytes) return undefined;
      let decoded = decode(new Uint8Array(), place, encoding);
      // Without its zero bytes, UTF-16 reads well enough to show a version.
      const text = replace(Buffer.from(bytes).toString("latin1").replaceAll("\0", ""), () => {
        decoded = decode(bytes, place, encoding);
        return decoded.text;
      });
      if (text === undefined) return undefined;
      backup = await backUp(target, "unreadable", place, bytes);
      return encode({ ...decoded, text }, place);
    });
    return backup;
  }

  #rewrite(change: Parameters<typeof rewrite>[2]): Promise<void> {
    const isWhole = (bytes: Uint8Array): boolean =>
      sameBytes(bytes, this.#lastSaved) || this.#isClosed(bytes);
    const unfinished = new Unfinished({ hadContent: this.#hadContent, isWhole });
    return rewrite(this.ref.path, this.place, change, { unfinished });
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
