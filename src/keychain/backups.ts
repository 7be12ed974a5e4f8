// Backups from before the keychain, and those of a file that could not be parsed, may hold secrets. They are their
// user's, so they are named and left alone.

import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Issue } from "../data/errors";
import { allWithin, without } from "../data/located";
import { decode } from "../formats/encoding";
import { formatFor } from "../formats/formats";
import { tryTo } from "../sources/files/disk";
import { findSecrets, type Top } from "./find";
import type { Joined } from "./join";
import { KEYCHAIN } from "./references";

const ENDING = /^\.(v\d+|invalid|unreadable)(\.\d+)?\.bak$/;
/** A shorter text turns up by chance. */
const SHORTEST_SEARCHED = 6;

/** An old version may have a secret under any key, so the values of today's are searched for too. */
function verdictOn(backup: string, file: string, top: Top, texts: readonly string[]): string | undefined {
  try {
    const place = { source: "file", name: backup };
    const { text } = decode(readFileSync(backup), place);
    const root = formatFor(file).parse(text, { ...place, text });
    const data = root && without(root, [KEYCHAIN]);
    const holdsOne =
      data &&
      (findSecrets(top, data).length > 0 ||
        allWithin(data).some(
          ({ value }) => typeof value === "string" && texts.some((each) => value.includes(each)),
        ));
    return holdsOne ? "holds a secret as plain text" : undefined;
  } catch {
    return "cannot be read, and may hold a secret as plain text";
  }
}

export function backupWarnings(file: string, top: Top, joined: Joined | undefined): Issue[] {
  let backups: string[] = [];
  tryTo(() => {
    const target = realpathSync.native(file);
    const name = basename(target);
    backups = readdirSync(dirname(target))
      .filter((each) => each.startsWith(name) && ENDING.test(each.slice(name.length)))
      .map((each) => join(dirname(target), each));
  });
  const texts = [...(joined?.placed ?? []), ...(joined?.plainText ?? [])]
    .flatMap(({ node }) => allWithin(node))
    .flatMap(({ value }) => (typeof value === "string" && value.length >= SHORTEST_SEARCHED ? value : []));
  return backups.flatMap((name): Issue | [] => {
    const verdict = verdictOn(name, file, top, texts);
    const message = `${verdict}; delete it once you no longer need it`;
    return verdict ? { code: "misleading", path: [], message, origin: { source: "file", name } } : [];
  });
}
