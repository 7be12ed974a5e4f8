import { accessSync, constants, existsSync } from "node:fs";
import { join } from "node:path";
import { ConfigError, fail, messageOf } from "../data/errors";
import { failAt, type Place } from "../data/located";
import type { Data } from "../data/values";
import type { Editor } from "../formats/edit/editors";
import { type Decoded, decode, encode } from "../formats/encoding";
import { formatFor } from "../formats/formats";
import { readText, tryTo } from "../sources/files/disk";
import { type FileOptions, refOf } from "../sources/files/file";
import { watchFiles } from "../sources/files/poll";
import { type Layers, steady } from "../store/source";
import { appFolder } from "./app-folder";
import { sameBytes } from "./file-state";
import { rewrite } from "./rewrite";
import { isUnreadable, type SettingsStorage } from "./storage";
import { Unfinished } from "./unfinished";

/** Which file holds the settings: give `name` or `path`. */
export interface SettingsFileOptions extends Pick<FileOptions, "format" | "encoding"> {
  /** The app's name. The file is `settings.json`, or that of the `format`, in its usual folder on this system. */
  readonly name?: string;
  /** A JSON, JSONC, YAML or TOML file, which need not exist yet. */
  readonly path?: string | URL;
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

/** Tuned: trying a value out in its format costs a hundred times as much as the rest of `set`. */
function fitsAnyFormat(value: unknown): boolean {
  if (typeof value === "string") return !/\p{Cs}/u.test(value);
  return value === undefined || typeof value === "boolean" || Number.isFinite(value);
}

const MOST_BACKUPS = 1000;

/** Returns the backup's path. An earlier backup is never replaced. */
async function backUp(stem: string, place: Place, bytes: Uint8Array): Promise<string> {
  for (let count = 1; count <= MOST_BACKUPS; count++) {
    const path = `${stem}${count > 1 ? `.${count}` : ""}.bak`;
    const isAnotherUsers = existsSync(path) && !tryTo(() => accessSync(path, constants.R_OK));
    if (isAnotherUsers) continue;
    let kept = false;
    await rewrite(path, place, (earlier) => {
      kept = !earlier || sameBytes(earlier, bytes);
      return kept ? bytes : undefined;
    });
    if (kept) return path;
  }
  return failAt(place, undefined, `cannot be backed up: remove some of its ${MOST_BACKUPS} .bak files`, "io");
}

/** Keeps settings in a file that stays its user's: a save changes only the text of what changed. */
export function settingsFile(options: SettingsFileOptions): SettingsFile {
  const { name, path } = refOf(pathOf(options));
  const place = { source: "file", name };
  const format = formatFor(name, options.format);
  if (!format.edit && !format.editor)
    fail("usage", "only JSON, JSONC, YAML and TOML files can be written", [], place);
  let editor: Editor | undefined = format.edit && { edit: format.edit.bind(format) };
  const prepare = async (): Promise<void> => {
    if (format.editor) editor ??= (await import("../formats/edit/editors")).editors[format.editor];
  };
  const edit = (text: string, data: Data): string => (editor as Editor).edit(text, data);
  const isOurs = typeof options.format !== "object";
  let hadContent = false;
  let lastSaved: Uint8Array | undefined;
  /** The last text that was parsed, which is nearly always what the next load or save finds. */
  let known: { readonly text: string | undefined; readonly layers: Layers } = { text: undefined, layers: [] };
  const parse = (text: string | undefined): Layers => {
    if (text === known.text) return known.layers;
    const root = text === undefined ? undefined : format.parse(text, { ...place, path, text });
    const layers = root ? [root] : [];
    if (isOurs) known = { text, layers };
    return layers;
  };
  /** A document in braces parses only once its last one is there. */
  const isClosed = (bytes: Uint8Array): boolean => {
    try {
      const { text } = decode(bytes, place, options.encoding);
      return text.trimStart().startsWith("{") && parse(text).length > 0;
    } catch {
      return false;
    }
  };
  const isWhole = (bytes: Uint8Array): boolean => sameBytes(bytes, lastSaved) || isClosed(bytes);
  const edited = (text: string, data: Data): string => {
    try {
      return edit(text, data);
    } catch (error) {
      throw error instanceof ConfigError
        ? new ConfigError(error.issues.map((issue) => ({ ...issue, origin: place })))
        : error;
    }
  };

  return steady({
    name,
    path,
    prepare,
    load(context) {
      watchFiles(context, [path]);
      const text = readText(path, place, { optional: true, encoding: options.encoding })?.text;
      // A reload may fall into another program's write, so only a save concludes that the content is gone.
      if (text) hadContent = true;
      return parse(text);
    },
    refuse(values) {
      if (!editor) return undefined;
      if (isOurs && values.every(({ value }) => fitsAnyFormat(value))) return undefined;
      try {
        const given = values.filter(({ value }) => value !== undefined);
        edit("", Object.fromEntries(given.map(({ path, value }, index) => [`${index}${path}`, value])));
        return undefined;
      } catch (error) {
        return messageOf(error);
      }
    },
    async setAside(fresh) {
      await prepare();
      let backup: string | undefined;
      const replaceBytes = async (bytes: Uint8Array | undefined, target: string) => {
        backup = undefined;
        if (!bytes) return undefined;
        // Without its zero bytes, UTF-16 reads well enough to show a version.
        const roughText = Buffer.from(bytes).toString("latin1").replaceAll("\0", "");
        if (!isUnreadable(roughText, () => parse(decode(bytes, place, options.encoding).text), fresh))
          return undefined;
        backup = await backUp(`${target}.unreadable`, place, bytes);
        return encode(
          { ...decode(new Uint8Array(), place, options.encoding), text: edited("", fresh) },
          place,
        );
      };
      await rewrite(path, place, replaceBytes, new Unfinished({ hadContent, isWhole }));
      return backup;
    },
    async update(change) {
      if (!editor) await prepare();
      let stored: Layers = [];
      let content: Uint8Array | undefined;
      const changeBytes = async (bytes: Uint8Array | undefined, target: string) => {
        const old: Decoded = decode(bytes ?? new Uint8Array(), place, options.encoding);
        stored = parse(old.text);
        content = bytes;
        const next = change(stored);
        if (!next) return undefined;
        const retouched = stored[0] && editor?.retouch?.(stored[0], next.data);
        const text = retouched?.text ?? edited(old.text, next.data);
        if (retouched) known = { text, layers: [retouched.root] };
        stored = parse(text);
        content = encode({ ...old, text }, place);
        if (next.backup) await backUp(`${target}.${next.backup}`, place, bytes as Uint8Array);
        return content;
      };
      await rewrite(path, place, changeBytes, new Unfinished({ hadContent, isWhole }));
      hadContent = Boolean(content?.length);
      lastSaved = content;
      return stored;
    },
  });
}
