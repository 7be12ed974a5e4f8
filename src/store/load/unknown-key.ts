import type { Issue } from "../../data/errors";
import { isBlank, type Located, placed } from "../../data/located";
import type { DataPath } from "../../data/path";
import { keySuggestion } from "../../data/suggest";

/** The issue of a key that `shape` does not declare. `path` leads to the map that has it. */
export function unknownKey(path: DataPath, key: string, shape: object, at: Located): Issue {
  // A key may be a piece of a secret: YAML reads `{password:hunter2}` as one key, and `{password: a,b}` as two.
  const [head = ""] = key.split(/[:=\s]/, 1);
  const hint = keySuggestion(head, shape);
  const stray = !hint && (isBlank(at) || (at.kind === "text" && /^=*$/.test(at.value)));
  const shown = stray ? "…" : head === key ? key : `${head}…`;
  const issue: Issue = { code: "unknown_key", path: [...path, shown], message: `unknown key${hint}` };
  return placed(issue, { ...at, spelling: at.spelling && [...at.spelling.slice(0, -1), shown] });
}
