import type { Write } from "../change/write";
import { beneath, ConfigError, hasCode } from "../data/errors";
import type { Located } from "../data/located";
import type { DataPath } from "../data/path";
import { equal } from "../data/values";
import type { LoadRecord } from "../store/load/record";
import type { Author } from "./storage";

/** Writes that are saved together, and who made them. */
export interface Batch extends Author {
  readonly writes: readonly Write[];
  actor: string | undefined;
  /** The load that the tree showed when it checked them. */
  readonly checkedWith?: LoadRecord | undefined;
  /** For a scope: the layers below it when they were made. */
  readonly below?: readonly Located[];
  /** How many calls of `apply` and `restore` came before it. */
  follows?: number;
  /** It resets what its storage was not seen to hold, in case another writer has stored that since. */
  readonly isPrecaution?: boolean;
  /** Why it will never be saved. */
  failure?: unknown;
}

/** The batches that one author has made in a row. */
interface Turn {
  readonly author: Author;
  readonly batches: Batch[];
}

export function turnsOf(batches: readonly Batch[]): Turn[] {
  const turns: Turn[] = [];
  for (const batch of batches) {
    const { actor, note, force } = batch;
    const [last, author] = [turns.at(-1), { actor, note, force }];
    if (last && equal(last.author, author)) last.batches.push(batch);
    else turns.push({ author, batches: [batch] });
  }
  return turns;
}

/** Joins each author's turn into one batch, and leaves the empty ones out. */
export function byAuthor(all: readonly Batch[]): Batch[] {
  return turnsOf(all.filter(({ writes }) => writes.length)).map(({ author, batches }) => ({
    writes: batches.flatMap(({ writes }) => writes),
    ...author,
  }));
}

/** A storage refuses a save as a whole. Its writer needs to know which value is taken back. */
export function naming(writes: readonly Write[], error: ConfigError): ConfigError {
  const path = writes.map((write) => write.path).reduce(sharedStart, writes[0]?.path ?? []);
  const isUnplaced = hasCode(error, "unstorable") && !error.issues[0]?.path.length;
  return isUnplaced ? new ConfigError(beneath(path, error.issues)) : error;
}

function sharedStart(a: DataPath, b: DataPath): DataPath {
  const end = a.findIndex((name, depth) => name !== b[depth]);
  return end < 0 ? a : a.slice(0, end);
}
