// What the keychain holds for one secret: `{"value":"hunter2"}`. This is a stored format.

import { storedSecret } from "../../schemas/keychain";
import { isCollection, type Located, locate, nearest, type Place, plain } from "../data/located";
import type { DataPath } from "../data/path";
import { isJson, jsonForm } from "../data/values";

/** A secret as JSON data, which is also how two are compared. */
export function dataOf(node: Located): unknown {
  return jsonForm(plain(node));
}

/** A PIN that a file has as `0123` is that text for a string's key, and so its spelling must go along. */
function typedIn(node: Located, path: DataPath): [DataPath, string][] {
  if (isCollection(node))
    return [...node.value.entries()].flatMap(([name, part]) => typedIn(part, [...path, name]));
  const text = node.kind === "scalar" && typeof node.value !== "string" ? node.text : undefined;
  return text === undefined ? [] : [[path, text]];
}

/** It is ASCII, so that it can be cut anywhere. `undefined` if JSON cannot hold the value. */
export function textFor(node: Located): string | undefined {
  const [value, typed] = [dataOf(node), typedIn(node, [])];
  if (!isJson(value)) return undefined;
  return JSON.stringify({ value, ...(typed.length && { typed }) }).replace(
    /[^ -~]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** `undefined` for a text that is not of this format. */
export function secretIn(text: string, place: Place): Located | undefined {
  try {
    const { value, typed } = storedSecret().parse(JSON.parse(text));
    const node = locate(value, place);
    for (const [path, spelling] of typed) Object.assign(nearest(node, path), { text: spelling });
    return node;
  } catch {
    // The engine's message would quote the text.
    return undefined;
  }
}
