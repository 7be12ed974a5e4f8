// The flags as the server lists them, with what the unsaved edits would make of them.

import { createContext } from "preact";
import { useMemo } from "preact/hooks";
import type { Board, FlagSummary } from "../../admin/protocol";
import { formatPath, startsWith } from "../../data/path";
import type { Failure } from "../state/api";
import { preview } from "../state/check";
import { useAnswer } from "../state/use-answer";

/** A flag as it would be, and as it is. A new one has no `saved`. */
export interface ListedFlag extends FlagSummary {
  readonly key: string;
  readonly saved: FlagSummary | undefined;
}

export interface EditedBoard extends Board {
  readonly flags: readonly ListedFlag[];
}

function withEdits(board: Board, edited: readonly FlagSummary[]): EditedBoard {
  const changed = new Map(edited.map((flag) => [formatPath(flag.path), flag]));
  const flags = board.flags.map((saved): ListedFlag => {
    const key = formatPath(saved.path);
    const flag = changed.get(key) ?? saved;
    changed.delete(key);
    return { ...flag, key, saved };
  });
  for (const [key, flag] of changed) {
    const above = flags.findLastIndex(({ path }) => startsWith(flag.path, path));
    flags.splice(above + 1, 0, { ...flag, key, saved: undefined });
  }
  return { ...board, flags };
}

export function useBoard(): { board: EditedBoard | undefined; failure: Failure | undefined } {
  const { answer, failure } = useAnswer("flags", {});
  const edited = preview.value?.flags;
  return { board: useMemo(() => answer && withEdits(answer, edited ?? []), [answer, edited]), failure };
}

/** What a condition can name. */
export const Names = createContext<{ segments: readonly string[]; attributes: Board["attributes"] }>({
  segments: [],
  attributes: [],
});
