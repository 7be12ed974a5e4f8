import { stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import envPaths from "env-paths";
import { type Decoded, decode, encode } from "../formats/encoding";
import { formatFor } from "../formats/formats";
import { readText } from "../sources/disk";
import { type FileOptions, refOf } from "../sources/file";
import { REST_IF_EMPTIED, watchFiles } from "../sources/poll";
import type { Layers } from "../store/source";
import { ConfigError, fail, messageOf } from "../tree/errors";
import type { Place } from "../tree/located";
import { rewrite } from "./rewrite";
import type { SettingsStorage } from "./storage";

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
  try {
    return join(
      envPaths(name, { suffix: "" }).config,
      `settings.${typeof format === "string" ? format : "json"}`,
    );
  } catch (error) {
    return fail("usage", `the app's name must do as a folder's: ${messageOf(error)}`);
  }
}

/** Waits a while for a file that another program has emptied, and may be about to fill. */
async function refilled(path: string): Promise<void> {
  for (let waited = 0; waited < REST_IF_EMPTIED; waited += 50) {
    if ((await stat(path).catch(() => undefined))?.size !== 0) return;
    await sleep(50);
  }
}

/** An earlier backup is never replaced. */
async function backUp(stem: string, place: Place, bytes: Uint8Array): Promise<void> {
  for (let count = 1, kept = false; !kept; count++) {
    await rewrite(`${stem}${count > 1 ? `.${count}` : ""}.bak`, place, (earlier) => {
      kept = !earlier || Buffer.compare(earlier, bytes) === 0;
      return kept ? bytes : undefined;
    });
  }
}

/** Keeps settings in a file that stays its user's: a save changes only the text of what changed. */
export function settingsFile(options: SettingsFileOptions): SettingsFile {
  const { name, path } = refOf(pathOf(options));
  const place = { source: "file", name };
  const format = formatFor(name, options.format);
  const edit =
    format.edit?.bind(format) ??
    fail("usage", "only JSON, JSONC, YAML and TOML files can be written", [], place);
  let hadText = false;
  const parse = (text: string | undefined): Layers => {
    hadText = Boolean(text);
    const data = text === undefined ? undefined : format.parse(text, { ...place, text });
    return data ? [data] : [];
  };

  return {
    name,
    path,
    load(context) {
      watchFiles(context, [path]);
      return parse(readText(path, place, { optional: true, encoding: options.encoding })?.text);
    },
    refuse(values) {
      try {
        edit(
          "",
          Object.fromEntries(
            values.flatMap(({ path, value }, index) =>
              value === undefined ? [] : [[`${index}${path}`, value]],
            ),
          ),
        );
        return undefined;
      } catch (error) {
        return messageOf(error);
      }
    },
    async update(change) {
      if (hadText) await refilled(path);
      let stored: Layers = [];
      await rewrite(path, place, async (bytes, target) => {
        const old: Decoded = decode(bytes ?? new Uint8Array(), place, options.encoding);
        stored = parse(old.text);
        const next = change(stored);
        if (!next) return undefined;
        let text: string;
        try {
          text = edit(old.text, next.data);
        } catch (error) {
          throw error instanceof ConfigError
            ? new ConfigError(error.issues.map((issue) => ({ ...issue, origin: place })))
            : error;
        }
        stored = parse(text);
        const encoded = encode({ ...old, text }, place);
        if (next.backup) await backUp(`${target}.${next.backup}`, place, bytes as Uint8Array);
        return encoded;
      });
      return stored;
    },
  };
}
