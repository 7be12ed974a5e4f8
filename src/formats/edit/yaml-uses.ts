// A YAML value may be used in other places, by an alias or by `<<`. An edit leaves those as they read, or has them follow.

import { childOf, isCollection, type Located, plain } from "../../data/located";
import type { DataPath } from "../../data/path";
import { type Data, equal, isPlain, own } from "../../data/values";
import { eolOf } from "./lines";
import { editInRounds, editTowards } from "./rounds";
import { applySplices, type Splice } from "./splice";
import { asTyped } from "./typed";
import { YamlEditor } from "./yaml";

function editorOf(text: string): YamlEditor {
  return new YamlEditor(text, { source: "file", name: "the file", text }, eolOf(text));
}

/** Data cannot say that a key is to come from `<<` again, but its layer does. The key's own line then goes. */
function withoutOverrides(text: string, layer: Located | undefined): string {
  if (!layer || !text.includes("<<")) return text;
  const editor = editorOf(text);
  const { document } = editor;
  const removals = (node: Located, wanted: Located | undefined): Splice[] => {
    if (!isCollection(node) || !wanted || document.isInherited(node) || document.isAlias(node)) return [];
    const children = Array.from<[string | number, Located]>(node.value.entries());
    const overrides = children.filter(
      ([key, child]) => childOf(wanted, key)?.isInherited && !document.isInherited(child),
    );
    const others = children.filter(([key]) => !childOf(wanted, key)?.isInherited);
    return [
      ...(overrides.length ? editor.remove(node, new Set(overrides.map(([, child]) => child))) : []),
      ...others.flatMap(([key, child]) => removals(child, childOf(wanted, key))),
    ];
  };
  const splices = removals(editor.root, layer);
  // An override may hold an anchor, whose aliases are then written out first.
  return splices.length ? withoutOverrides(applySplices(text, editor.review(splices)), layer) : text;
}

/** YAML text, changed as little as possible to hold `data`. */
export function editYaml(text: string, data: Data, layer?: Located): string {
  return editInRounds(withoutOverrides(text, layer), data, layer, (...parsing) => new YamlEditor(...parsing));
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

/**
 * The same edit, made only where `data` differs from the text. All that uses those values then changes with them.
 * `writesOut` hears where an alias or a `<<` had to go all the same.
 */
export function editYamlWithUses(
  text: string,
  data: Data,
  layer: Located,
  writesOut: (paths: DataPath[]) => void,
): string {
  const before = editorOf(text);
  const paths = differences(plain(before.root), data);
  // What only gets another spelling makes no difference to its uses.
  if (!paths.length) return editYaml(text, data, layer);
  const wanted = asTyped(before, before.root, data, layer);
  return editTowards(
    withoutOverrides(text, layer),
    (...parsing) => new YamlEditor(...parsing, writesOut),
    (editor) =>
      paths.reduce(
        (current, path) => withPart(current, wanted, path),
        asTyped(editor, editor.root, plain(editor.root)),
      ) as Data,
  );
}
