// From a layer with its secrets to what the storage gets. New items are made here. None is deleted, since the save may yet fail.

import { fail, messageOf, type Origin } from "../data/errors";
import { isCollection, type Located, locate, plain, without } from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { type Data, equal } from "../data/values";
import type { Replacement } from "../settings/storage";
import { type AlsoSecret, type Found, findSecrets, type Top, withoutFound } from "./find";
import { dataOf, textFor } from "./item-text";
import type { Items } from "./items";
import { hasValue, type Joined, type Placed, withValue } from "./join";
import { KEYCHAIN, MOST_SECRETS, nodeAt, OpenLayer, type Reference } from "./references";

/** What a split needs besides the new data. */
export interface Splitting {
  readonly top: Top;
  readonly items: Items;
  /** What is stored. */
  readonly before: Joined;
  /** The secrets that are plain text already, and stay so if the keychain does not take them. */
  readonly mayStay: readonly Found[];
  readonly also?: AlsoSecret;
  /** Stores a secret's text, and gives its item. `isPlain` says that it may stay. Throws if it cannot. */
  add(text: string, path: DataPath, isPlain: boolean): string;
}

/** A save without its secrets. */
export interface Split {
  readonly replacement: Replacement;
  /** The secrets that are still in it, and why. */
  readonly staying: readonly (Found & { readonly reason: string })[];
}

type Secret = Pick<Found, "path" | "node">;

/** For each secret, the old one that it is: the same value at the same path, or else one that has moved. */
function pair<Old extends Secret>(secrets: readonly Found[], olds: readonly Old[]): Map<Found, Old> {
  const valueKey = ({ node }: Secret): string => node.unread ?? JSON.stringify(dataOf(node));
  const pairs = new Map<Found, Old>();
  const left = new Set(olds);
  for (const keyOf of [(each: Secret) => `${formatPath(each.path)} ${valueKey(each)}`, valueKey]) {
    const byKey = new Map<string, Old[]>();
    for (const old of left) byKey.set(keyOf(old), [...(byKey.get(keyOf(old)) ?? []), old]);
    for (const secret of secrets) {
      const old = pairs.has(secret) ? undefined : byKey.get(keyOf(secret))?.shift();
      if (old && left.delete(old)) pairs.set(secret, old);
    }
  }
  return pairs;
}

/** The places of unread secrets, which plain data does not show. */
function unreadIn(node: Located, path: DataPath): Secret[] {
  if (node.unread) return [{ path, node }];
  if (!isCollection(node)) return [];
  return [...node.value.entries()].flatMap(([name, part]) => unreadIn(part, [...path, name]));
}

/** What the keychain holds stays there, also under a key that only a newer release knows, and when that has moved. */
function secretsOf({ top, before, also }: Splitting, layer: Located): Found[] {
  const declared = findSecrets(top, layer, also);
  const held = before.placed.filter(({ node }) => !node.unread);
  const accounted = new Set(pair(declared, held).values());
  const others = held.filter((each) => !accounted.has(each));
  if (!others.length) return declared;
  const inPlace = new Set(
    others.flatMap(({ path, node }) => {
      const now = nodeAt(layer, path);
      return now && equal(dataOf(now), dataOf(node)) ? now : [];
    }),
  );
  const texts = new Set(others.flatMap(({ node }) => (typeof node.value === "string" && node.value) || []));
  const hasMoved = ({ value }: Located, path: DataPath): boolean =>
    texts.has(value as string) && nodeAt(before.layer, path)?.value !== value;
  return findSecrets(
    top,
    layer,
    (node, path) => inPlace.has(node) || hasMoved(node, path) || also?.(node, path) === true,
  );
}

function originOf({ service }: Items): Origin {
  return { source: "keychain", name: service };
}

/** Why an item could not be deleted now, if it could not. */
function obstacleTo(items: Items, { item }: Reference): string | undefined {
  try {
    items.check(item);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** A secret leaves the layer only if its item can go too, and not along with a value that was seen without it. */
function checkRemoval(items: Items, { reference, path, reading }: Placed, layer: Located): void {
  const isUnseen = reading.status === "unreachable" && reference.depth > 0 && !hasValue(layer, path);
  const obstacle =
    obstacleTo(items, reference) ?? (isUnseen && "the keychain was locked when it was read; reload first");
  if (obstacle) fail("unstorable", `cannot be changed or removed: ${obstacle}`, path, originOf(items));
}

/** Obsolete references stay while their items cannot be deleted, but no write may bring one back into use. */
function undeletable(
  { items, before }: Splitting,
  open: OpenLayer,
  layer: Located,
  taken: ReadonlyMap<string, unknown>,
): Reference[] {
  return before.obsolete.filter((reference) => {
    const obstacle = obstacleTo(items, reference);
    if (!obstacle) return false;
    const position = open.positionOf(reference);
    if (taken.has(reference.stored[0]) || (position.status === "found" && !hasValue(layer, position.path)))
      fail(
        "unstorable",
        `has an old value that cannot be deleted: ${obstacle}`,
        reference.path,
        originOf(items),
      );
    return true;
  });
}

/** Gives each secret an item: the one that it has `kept`, or a new one. */
function referencesFor(
  splitting: Splitting,
  secrets: readonly Found[],
  kept: ReadonlyMap<Found, Placed>,
  open: OpenLayer,
): { references: Map<string, unknown>; staying: Split["staying"] } {
  const wasPlain = pair(
    secrets.filter((secret) => !kept.has(secret)),
    splitting.mayStay,
  );
  const references = new Map<string, unknown>();
  const staying: (Found & { reason: string })[] = [];
  for (const secret of secrets) {
    const [old, typed] = [kept.get(secret), wasPlain.get(secret)];
    // An undo may bring back the place of a secret that was never read.
    if (!old && secret.node.unread) continue;
    try {
      const item =
        old?.reference.item ?? splitting.add(textOf(typed ?? secret), secret.path, typed !== undefined);
      references.set(...open.referenceTo(item, secret));
    } catch (error) {
      if (!typed)
        fail("unstorable", `cannot be saved: ${messageOf(error)}`, secret.path, originOf(splitting.items));
      staying.push({ ...secret, reason: messageOf(error) });
    }
  }
  return { references, staying };
}

/** Throws `unstorable` if the keychain would have to change, and cannot. */
export function split(splitting: Splitting, next: Replacement): Split {
  const { top, items, before } = splitting;
  const layer = (next.layer ? unreadIn(next.layer, []) : []).reduce(
    (sum, { path, node }) => withValue(sum, path, node),
    without(locate(next.data, before.layer.place), [KEYCHAIN]),
  );
  const secrets = secretsOf(splitting, layer);
  if (secrets.length > MOST_SECRETS)
    fail("unstorable", `one storage can have ${MOST_SECRETS} secrets in the keychain`, [], originOf(items));
  const kept = pair(secrets, before.placed);
  const open = new OpenLayer(top, withoutFound(layer, secrets));
  const { references, staying } = referencesFor(splitting, secrets, kept, open);

  const stillUsed = new Set(kept.values());
  const untouched = [...before.unused];
  for (const old of before.placed.filter((each) => !stillUsed.has(each))) {
    // A migration does not see an item that is missing, which may be back once the file is.
    if (old.node.unread && !next.layer) untouched.push(old.reference.stored);
    else checkRemoval(items, old, layer);
  }
  untouched.push(...undeletable(splitting, open, layer, references).map(({ stored }) => stored));
  for (const [key, value] of untouched) if (!references.has(key)) references.set(key, value);

  const stays = new Set(staying.map(({ node }) => node));
  const moved = secrets.filter(({ node }) => !stays.has(node));
  const data = plain(withoutFound(layer, moved)) as Data;
  if (references.size) data[KEYCHAIN] = Object.fromEntries(references);
  // Its steps hold the secrets, and only a shared storage reads them.
  const replacement = {
    ...next,
    data,
    layer: next.layer && withoutFound(next.layer, moved),
    steps: undefined,
  };
  return { replacement, staying };
}

function textOf({ node }: Secret): string {
  const text = textFor(node);
  if (text === undefined) throw new Error("it is not JSON data");
  return text;
}
