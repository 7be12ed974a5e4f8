// A plan's `base`: what was stored at the paths of its edits, as text from which nothing can be read back.

import { CODE_ORIGIN, type Issue } from "../data/errors";
import { allWithin, type Located, locate } from "../data/located";
import type { DataPath } from "../data/path";
import { isPlain } from "../data/values";
import { storedForm } from "../read/below";
import type { LayerDraft } from "./layer";
import { type Guide, inside, withoutSecrets } from "./transfer";

export function baseFor(draft: LayerDraft, paths: readonly DataPath[]): string {
  return [...new Set(paths.flatMap((path) => tokensFor(draft, path)))].join(".");
}

/** One issue for each path at which something else is stored than when `base` was made. */
export function conflictsWith(base: string, draft: LayerDraft, paths: readonly DataPath[]): Issue[] {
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
  let guide: Guide = draft.top;
  // An edit of an entry that has been removed would bring a part of it back.
  const entries: boolean[] = [];
  for (const [depth, name] of path.entries()) {
    const above = path.slice(0, depth);
    guide = inside(guide, draft.at(above) ?? locate({}, CODE_ORIGIN), name);
    if ("path" in guide && guide.isEntry && depth < path.length - 1) entries.push(draft.hasEntry(guide.path));
  }
  const secrets: Located[] = [];
  const stored = draft.at(path);
  const open = stored && withoutSecrets(guide, stored, (secret) => secrets.push(secret));
  const digestWith = (hidden: unknown): string =>
    digest([path.map(String), entries, open?.below, open && storedForm(open), hidden]);
  const revisions = secrets.flatMap(allWithin).map(({ place }) => place.revision);
  return [
    digestWith(secrets.map(randomNameOf)),
    ...(revisions.every(Boolean) ? [digestWith(revisions)] : []),
  ];
}

const randomNames = new Map<string, string>();

function randomNameOf(secret: Located): string {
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
