import { resolve } from "node:path";
import { rewrite } from "../settings/rewrite";
import { readText } from "../sources/files/disk";
import { run, wait } from "../store/steps";
import type { RemoteCache } from "./cache";

/** A `cache` for any remote source, such as `http` or `vault`: a private file, which processes can share. */
export function cacheFile(file: string): RemoteCache {
  const path = resolve(file);
  const place = { source: "file", name: file };
  return {
    read: () => readText(path, place, { optional: true })?.text,
    write: async (text) => run(rewrite(path, place, () => wait(Buffer.from(text)))),
  };
}

/** For the storages that run only on Node, where a path will do. */
export function cacheOf(option: string | RemoteCache | undefined): RemoteCache | undefined {
  return typeof option === "string" ? cacheFile(option) : option;
}
