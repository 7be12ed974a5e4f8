// From what a storage holds to the layer with its secrets in it.

import type { Issue, IssueCode } from "../data/errors";
import {
  childOf,
  isBlank,
  type Located,
  locate,
  originOf,
  type Place,
  plain,
  without,
} from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { markOnly, withChild } from "../read/below";
import { type Found, findSecrets, meaningOf, type Top, withoutFound } from "./find";
import { secretIn } from "./item-text";
import type { Items, Reading } from "./items";
import { KEYCHAIN, MOST_SECRETS, nodeAt, OpenLayer, type Reference, referenceFrom } from "./references";

/** A reference that has its place in the layer. */
export interface Placed {
  readonly reference: Reference;
  readonly path: DataPath;
  /** The secret, or what holds its place if it could not be read. */
  readonly node: Located;
  readonly reading: Reading;
}

/** A stored layer, and all that is known of its secrets. */
export interface Joined {
  /** With the secrets, and without `$keychain`. */
  readonly layer: Located;
  /** The secrets that the storage itself holds. */
  readonly plainText: readonly Found[];
  readonly placed: readonly Placed[];
  /** Those whose entry has gone, or whose key has a value in the storage. A save deletes their items. */
  readonly obsolete: readonly Reference[];
  /** The keys of `$keychain` that cannot be used now. A save leaves them as they are. */
  readonly unused: readonly (readonly [string, unknown])[];
  readonly warnings: readonly Issue[];
}

/** A copy with a value at a path, and with the sections that lead to it. */
export function withValue(layer: Located, [name, ...rest]: DataPath, node: Located): Located {
  if (name === undefined) return node;
  return withChild(layer, name, withValue(childOf(layer, name) ?? locate({}, layer.place), rest, node));
}

/** An unread secret holds its place as a mark does, so that a save can tell whether a write has removed it. */
function nodeFor({ item }: Reference, reading: Reading, place: Place): Located {
  const secret = reading.status === "found" && secretIn(reading.text, { ...place, secret: true });
  return secret || { ...markOnly("keep", { place }), unread: item };
}

/** One warning for a keychain that is out of reach, and one for each item that it lacks. */
function unreadWarnings(placed: readonly Placed[], { source, name }: Place): Issue[] {
  const origin = { source, name };
  const unreachable = placed.flatMap(({ path, reading }) =>
    reading.status === "unreachable" ? { path, reason: reading.reason } : [],
  );
  const lacking = placed.filter(({ node, reading }) => node.unread && reading.status !== "unreachable");
  const warnings = lacking.map(({ path, reading }): Issue => {
    const cause =
      reading.status === "missing"
        ? "is not in the keychain, as when the file has moved or is another user's"
        : "has an item in the keychain that is damaged";
    return { code: "not_found", path, message: `${cause}; set it again, or reset it`, origin };
  });
  const [first] = unreachable;
  if (!first) return warnings;
  const message = `${first.reason}; ${listOf(unreachable)} cannot be read until it is open and the settings are reloaded`;
  return [{ code: "io", path: [], message, origin }, ...warnings];
}

const MOST_LISTED = 5;

/** Some paths, for a message. */
export function listOf(secrets: readonly { readonly path: DataPath }[]): string {
  const listed = secrets.slice(0, MOST_LISTED).map(({ path }) => formatPath(path));
  return (
    listed.join(", ") + (secrets.length > MOST_LISTED ? ` and ${secrets.length - MOST_LISTED} more` : "")
  );
}

export function join(top: Top, stored: Located, items: Items): Joined {
  const own = without(stored, [KEYCHAIN]);
  const plainText = findSecrets(top, own);
  const typed = new Set(plainText.map(({ path }) => meaningOf(top, path)));
  const open = new OpenLayer(top, withoutFound(own, plainText));
  const place: Place = { ...stored.place, text: undefined, source: "keychain", name: items.service };
  const placed: Placed[] = [];
  const obsolete: Reference[] = [];
  const unused: (readonly [string, unknown])[] = [];
  const warnings: Issue[] = [];
  const warn = (code: IssueCode, path: DataPath, at: Located, message: string): void =>
    void warnings.push({ code, path, message, origin: originOf(at, true) });

  const references = childOf(stored, KEYCHAIN);
  if (references && references.kind !== "map" && !isBlank(references))
    warn("invalid", [KEYCHAIN], references, "is ignored; expected paths, each with its item in the keychain");
  for (const [key, node] of references?.kind === "map" ? references.value : []) {
    const reference = placed.length < MOST_SECRETS ? referenceFrom(key, node) : undefined;
    const position = reference && open.positionOf(reference);
    if (!reference || !position || position.status === "blocked") {
      unused.push([key, plain(node)]);
      const cause = reference
        ? "its section is not one"
        : `it is malformed, or not among the first ${MOST_SECRETS}`;
      warn("invalid", [KEYCHAIN, key], node, `is ignored, because ${cause}`);
    } else if (position.status !== "found") {
      obsolete.push(reference);
      warn(
        "not_found",
        reference.path,
        node,
        "belongs to an entry or item that has gone; the next save deletes it",
      );
    } else if (hasValue(own, position.path) || typed.has(meaningOf(top, position.path))) {
      obsolete.push(reference);
    } else {
      const reading = items.read(reference.item);
      placed.push({ reference, path: position.path, reading, node: nodeFor(reference, reading, place) });
    }
  }
  const layer = placed.reduce((sum, { path, node }) => withValue(sum, path, node), own);
  return {
    layer,
    plainText,
    placed,
    obsolete,
    unused,
    warnings: [...unreadWarnings(placed, place), ...warnings],
  };
}

export function hasValue(layer: Located, path: DataPath): boolean {
  const node = nodeAt(layer, path);
  return node !== undefined && !isBlank(node);
}
