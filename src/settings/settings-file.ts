import { join } from "node:path";
import { fail, messageOf } from "../data/errors";
import { locate } from "../data/located";
import { type Editor, editors } from "../formats/edit/editors";
import { type Format, warnedOf } from "../formats/format";
import { formatFor } from "../formats/formats";
import { type FileOptions, refOf } from "../sources/files/file";
import { watchFiles } from "../sources/files/poll";
import { type Layers, steady } from "../store/source";
import type { Steps } from "../store/steps";
import { appFolder } from "./app-folder";
import { readBack, refuseUnlike } from "./read-back";
import { withoutRepeatedKeys } from "./repeated-keys";
import { isUnreadable, type SettingsStorage, updatesBy } from "./storage";
import { editing, TextFile } from "./text-file";

/** Which file holds the settings: give `name` or `path`. */
export interface SettingsFileOptions extends Pick<FileOptions, "format" | "encoding"> {
  /** The app's name. The file is `settings.json`, or that of the `format`, in its usual folder on this system. */
  readonly name?: string;
  /** A JSON, JSONC, YAML or TOML file, which need not exist yet. */
  readonly path?: string | URL;
  /** With `"dotted"`, a new key is written as `"editor.tabSize"`. Both spellings are always read. `"nested"` by default. */
  readonly keys?: "nested" | "dotted";
}

/** A storage that is one file. */
export interface SettingsFile extends SettingsStorage {
  /** The file's absolute path. */
  readonly path: string;
}

function pathOf({ name, path, format }: SettingsFileOptions): string | URL {
  if (path && name === undefined) return path;
  if (path || !name) return fail("usage", "settingsFile takes either a name or a path");
  return join(appFolder(name), `settings.${typeof format === "string" ? format : "json"}`);
}

/** The editors are imported statically, since a bundler follows no other import that `openSettingsSync` could use. */
function editorOf(format: Format): Editor | undefined {
  if (format.editor) return editors[format.editor];
  return format.edit && { edit: (text, data) => format.edit?.(text, data) as string };
}

function keysOf({ keys }: SettingsFileOptions): SettingsFileOptions["keys"] {
  if (keys === undefined || keys === "nested" || keys === "dotted") return keys;
  return fail("usage", 'expected "nested" or "dotted"', ["keys"]);
}

/** Tuned: trying a value out in its format costs a hundred times as much as the rest of `set`. */
function fitsAnyFormat(value: unknown): boolean {
  if (typeof value === "string") return !/\p{Cs}/u.test(value);
  return value === undefined || typeof value === "boolean" || Number.isFinite(value);
}

/**
 * Keeps settings in a file that stays its user's: a save changes only the text of what changed. Its format must
 * be JSON, JSONC, YAML or TOML, or one of your own that has an `edit`.
 */
export function settingsFile(options: SettingsFileOptions): SettingsFile {
  const { name, path } = refOf(pathOf(options));
  const place = { source: "file", name };
  const format = formatFor(name, options.format);
  const editor =
    editorOf(format) ?? fail("usage", "only JSON, JSONC, YAML and TOML files can be written", [], place);
  const { edit } = editor;
  const isOurs = typeof options.format !== "object";
  /** The last text that was parsed, which is nearly always what the next load or save finds. */
  let known: { readonly text: string | undefined; readonly layers: Layers } = { text: undefined, layers: [] };
  const parse = (text: string | undefined): Layers => {
    if (text === known.text) return known.layers;
    const root =
      text === undefined
        ? undefined
        : format.parse(text, { ...place, path, text, isDotted: options.keys === "dotted" });
    const layers = root ? [root] : [];
    if (isOurs) known = { text, layers };
    return layers;
  };
  const file = new TextFile({ name, path }, options.encoding, parse);

  return steady({
    name,
    path,
    keys: keysOf(options),
    load(context) {
      watchFiles(context, [path]);
      return warnedOf(parse(file.read()), context.warn);
    },
    refuse(values) {
      const parts = values.map((each) => ({ path: each.path, value: (isOurs && each.fresh) || each.value }));
      if (isOurs && parts.every(({ value }) => fitsAnyFormat(value))) return undefined;
      try {
        const given = parts.filter(({ value }) => value !== undefined);
        edit("", Object.fromEntries(given.map(({ path, value }, index) => [`${index}${path}`, value])));
        return undefined;
      } catch (error) {
        return messageOf(error);
      }
    },
    *setAside(fresh) {
      let dropped: readonly string[] | undefined;
      const backup = yield* file.setAside((roughText, exactText) => {
        if (!isUnreadable(roughText, () => parse(exactText()), fresh)) return undefined;
        const mended = withoutRepeatedKeys(exactText, parse, edit);
        dropped = mended?.dropped;
        return mended?.text ?? editing(place, () => edit("", fresh));
      });
      return backup === undefined ? undefined : { backup, dropped };
    },
    ...updatesBy(function* (change): Steps<Layers> {
      let stored: Layers = [];
      yield* file.change((old) => {
        stored = parse(old);
        const next = change(stored);
        if (!next) return undefined;
        const retouched = stored[0] && editor.retouch?.(stored[0], next.whole ?? locate(next.data, place));
        const text = retouched?.text ?? editing(place, () => edit(old, next.data, next.layer));
        if (retouched) known = { text, layers: [retouched.root] };
        stored = readBack(place, () => parse(text));
        // Our own editors end only when their text holds the data.
        if (!isOurs) refuseUnlike(next.data, stored[0], place);
        return { text, backup: next.backup, onStored: next.onStored };
      });
      return stored;
    }),
  });
}
