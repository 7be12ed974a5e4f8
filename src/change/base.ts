// A plan's `base`: what was stored at the paths of its edits, as text from which nothing can be read back.

import type { Issue } from "../data/errors";
import { allWithin, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { isPlain } from "../data/values";
import { storedForm } from "../read/below";
import { formersAt } from "./former";
import type { LayerDraft } from "./layer";
import { withoutSecrets } from "./transfer";

export function baseFor(draft: LayerDraft, paths: readonly DataPath[]): string {
  return [...new Set(paths.flatMap((path) => tokensFor(draft, path)))].join(".");
}

/** One issue for each path at which something else is stored than when `base` was made. */
export function conflictsWith(
  base: string | undefined,
  draft: LayerDraft,
  paths: readonly DataPath[],
): Issue[] {
  if (base === undefined) return [];
  const known = new Set(base.split("."));
  return paths
    .filter((path) => !tokensFor(draft, path).some((token) => known.has(token)))
    .map((path) => ({ code: "conflict", path, message: "has changed since it was planned; plan it again" }));
}

/**
 * Even a digest of a secret would let it be guessed. So a secret counts by a random name that only this process
 * knows, and for other processes by its revision, if the storage has those.
 */
function tokensFor(draft: LayerDraft, path: DataPath): string[] {
  const above = path.map((_, depth) => path.slice(0, depth));
  // An edit of an entry that has been removed would bring a part of it back.
  const entries = above.map((each) => {
    const guide = draft.guideAt(each);
    return "path" in guide && guide.isEntry && !guide.base && draft.hasEntry(guide.path);
  });
  // An index means another item once a list has shifted, so all of the item counts.
  const list = above.find((each) => draft.at(each)?.kind === "list");
  const places = [
    list ? path.slice(0, list.length + 1) : path,
    ...formersAt(draft.top, draft.layer, path).map((former) => former.path),
  ];
  const secrets: Located[] = [];
  const contents = places.map((place) => {
    const stored = draft.at(place);
    const open = stored && withoutSecrets(draft.guideAt(place), stored, (secret) => secrets.push(secret));
    return [open?.below, open && storedForm(open)];
  });
  const digestWith = (hidden: unknown): string => digest([path.map(String), entries, contents, hidden]);
  const revisions = secrets.flatMap(allWithin).map(({ place }) => place.revision);
  return [
    digestWith(secrets.map(randomNameOf)),
    ...(revisions.every(Boolean) ? [digestWith(revisions)] : []),
  ];
}

const randomNames = new Map<string, string>();

export function randomNameOf(secret: Located): string {
  const key = digest(storedForm(secret));
  const name = randomNames.get(key) ?? crypto.getRandomValues(new Uint32Array(4)).join();
  randomNames.set(key, name);
  return name;
}

/** 64 bits that tell data apart, whatever the order of its keys. The platform's digests are async, and a save cannot wait. */
function digest(data: unknown): string {
  const text = JSON.stringify(data ?? null, (_, value) => {
    if (typeof value === "bigint") return `${value}n`;
    return isPlain(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  });
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul((high << 13) ^ (high >>> 19) ^ low, 0x85ebca6b);
  }
  return [low, high].map((half) => (half >>> 0).toString(36).padStart(7, "0")).join("");
}
