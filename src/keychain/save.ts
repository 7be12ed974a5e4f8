// One call of the inner storage's `update`: the items that it needs are made first, and those that it frees are deleted last.

import { fail, type Issue } from "../data/errors";
import { type Located, locate } from "../data/located";
import { formatPath } from "../data/path";
import type { Data } from "../data/values";
import { storedForm } from "../read/below";
import type { Versions } from "../settings/migrate";
import type { Replacement, StoredChange } from "../settings/storage";
import { type AlsoSecret, type Found, findSecrets, type Top } from "./find";
import { formerSecrets } from "./former";
import type { Items } from "./items";
import { type Joined, listOf } from "./join";
import { type Split, split } from "./split";

/** What the saves of one storage share. */
export interface Saver {
  readonly items: Items;
  readonly versions: Versions;
  /** Why plain text could not be moved. Until `reload` is called it is not tried again, since each try may open a dialog. */
  moveFailure: string | undefined;
  /** The items that may be of no more use. Each save deletes those that its storage does not name. */
  readonly leftovers: ReadonlySet<string>;
  top(): Top;
  join(stored: Located): Joined;
  warn(issue: Issue): void;
}

/** A layer as it is. Saving that moves its plain text. */
export function unchanged(layer: Located): Replacement {
  return { data: storedForm(layer) as Data, layer };
}

export class Save {
  /** The items that were made for it. */
  readonly made = new Set<string>();
  /** All that were there when it last read the storage. Any made later are another save's to judge. */
  earlier: readonly string[] = [];
  /** It only moves plain text out of the way of a backup, and the change itself needs another save. */
  isPreliminary = false;
  /** By path and text. The storage may ask again, and gets the same items. */
  readonly #added = new Map<string, string>();

  constructor(
    private readonly saver: Saver,
    private readonly change: StoredChange,
  ) {}

  /** For the inner storage. */
  readonly replacement: StoredChange = ([stored]) => {
    const before = this.saver.join(stored ?? locate({}, { source: "code", name: "code" }));
    const references = [...before.placed.map(({ reference }) => reference), ...before.obsolete];
    this.earlier = [...references.map(({ item }) => item), ...this.saver.leftovers];
    this.isPreliminary = false;
    const next = this.change(stored ? [before.layer] : []);
    if (!next) return undefined;
    if (next.backup) return this.#withBackup(before, next);
    return this.#split(before, next, before.plainText).replacement;
  };

  /** A backup is a copy of what is stored, so that must hold no secret first. */
  #withBackup(before: Joined, next: Replacement): Replacement {
    const { versions } = this.saver;
    const top = this.saver.top();
    const isMigration = versions.outdated([before.layer]) !== undefined;
    if (isMigration) refuseIfUnreachable(before);
    const also = isMigration
      ? formerSecrets(top, before.layer, locate(next.data, before.layer.place))
      : undefined;
    const held = new Set(before.placed.map(({ node }) => node));
    const plainText = findSecrets(top, before.layer, also).filter(({ node }) => !held.has(node));
    if (!plainText.length) return this.#split(before, next, []).replacement;
    const moved = this.#split(before, unchanged(before.layer), plainText, also);
    const [staying] = moved.staying;
    this.isPreliminary = !staying;
    if (!staying) return moved.replacement;

    const { source, name } = before.layer.place;
    const cause = `${listOf(moved.staying)} would be in it as plain text: ${staying.reason}`;
    if (!isMigration) fail("unstorable", `needs a backup first, but ${cause}`, [], { source, name });
    // Without a keychain the app must still get to its new version. What was plain text stays so, under its new key.
    const migrated = before.placed.length
      ? plainText
      : findSecrets(top, versions.inMemory([before.layer])[0] as Located);
    const { replacement } = this.#split(before, { ...next, backup: undefined }, migrated);
    this.saver.warn({
      code: "io",
      path: [],
      message: `is migrated without a backup, since ${cause}`,
      origin: { source, name },
    });
    return replacement;
  }

  #split(before: Joined, next: Replacement, mayStay: readonly Found[], also?: AlsoSecret): Split {
    const { saver } = this;
    const { items } = saver;
    const add = (text: string, path: Found["path"], isPlain: boolean): string => {
      const key = `${formatPath(path)} ${text}`;
      if (isPlain && saver.moveFailure && !this.#added.has(key)) throw new Error(saver.moveFailure);
      const item = this.#added.get(key) ?? items.add(text, (id) => this.made.add(id));
      this.#added.set(key, item);
      return item;
    };
    const result = split({ top: saver.top(), items, before, mayStay, also, add }, next);
    saver.moveFailure ??= result.staying[0]?.reason;
    return result;
  }
}

/** A migration may move or change a secret, so it must see them all. Meanwhile saves stay pending. */
function refuseIfUnreachable({ placed, layer }: Joined): void {
  const { source, name } = layer.place;
  for (const { reading } of placed)
    if (reading.status === "unreachable")
      fail("io", `cannot be migrated without its secrets: ${reading.reason}; open it and reload`, [], {
        source,
        name,
      });
}
