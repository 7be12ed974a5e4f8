// A YAML value may be used in other places, by an alias or by `<<`. An edit leaves those as they read, or has them follow.

import { type Located, plain } from "../../data/located";
import type { DataPath } from "../../data/path";
import { type Data, equal, isPlain, own } from "../../data/values";
import { type Editor, editInRounds, editTowards } from "./rounds";
import { asTyped } from "./typed";
import { YamlEditor } from "./yaml";

/** Hears where an alias or a `<<` has to give way to its values. */
export type WritesOut = (paths: DataPath[]) => void;

/** YAML text, changed as little as possible to hold `data`. */
export function editYaml(text: string, data: Data, layer?: Located, writesOut?: WritesOut): string {
  return editInRounds(text, data, layer, (...parsing) => new YamlEditor(...parsing, writesOut));
}

/** The places at which two values differ. A list counts as a whole if more than one item does, since those may have moved. */
export function differences(a: unknown, b: unknown): DataPath[] {
  if (equal(a, b)) return [];
  const at = (name: string | number): DataPath[] =>
    differences(own(a, name), own(b, name)).map((inner) => [name, ...inner]);
  if (isPlain(a) && isPlain(b)) return Object.keys({ ...a, ...b }).flatMap(at);
  if (!Array.isArray(a) || !Array.isArray(b) || a.length !== b.length) return [[]];
  const changed = [...a.keys()].filter((index) => !equal(a[index], b[index]));
  return changed.length === 1 ? changed.flatMap(at) : [[]];
}

/** `current`, with what `wanted` has at a path. */
function withPart(current: unknown, wanted: unknown, [name, ...rest]: DataPath): unknown {
  if (name === undefined || current === undefined) return wanted;
  const part =
    own(wanted, name) === undefined ? undefined : withPart(own(current, name), own(wanted, name), rest);
  if (Array.isArray(current)) return current.with(Number(name), part);
  return Object.fromEntries(
    Object.entries({ ...(current as Data), [name]: part }).filter(([, each]) => each !== undefined),
  );
}

/** The same edit, made only where `data` differs from the text. All that uses those values then changes with them. */
export function editYamlWithUses(text: string, data: Data, layer: Located, writesOut: WritesOut): string {
  let wanted: unknown;
  let paths: DataPath[] | undefined;
  const targetOf = (editor: Editor): Data => {
    const now = plain(editor.root);
    wanted ??= asTyped(editor, editor.root, data, layer);
    paths ??= differences(now, data);
    // What only gets another spelling makes no difference to its uses.
    if (!paths.length) return wanted as Data;
    return paths.reduce(
      (current, path) => withPart(current, wanted, path),
      asTyped(editor, editor.root, now),
    ) as Data;
  };
  return editTowards(text, layer, (...parsing) => new YamlEditor(...parsing, writesOut), targetOf);
}
