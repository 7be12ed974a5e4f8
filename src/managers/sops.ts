// A sops file is local, so it is read and watched as a file is, and has no cache, which would hold plain text.

import { sopsOptions } from "../../schemas/managers";
import { fail, hasCode } from "../data/errors";
import { type Located, locate, originAt, type Place, plain } from "../data/located";
import { fromJson } from "../data/text";
import { isPlain, mapValues } from "../data/values";
import { DEFAULT_TIMEOUT } from "../remote/backend";
import { offered, skipsSecrets } from "../remote/strict";
import { checkOptions } from "../schema/validate";
import { readText } from "../sources/files/disk";
import { refOf } from "../sources/files/file";
import { watchFiles } from "../sources/files/poll";
import { type Layers, type Source, type SourceContext, steady, type Watch } from "../store/source";
import { run, runSync, type Steps } from "../store/steps";
import { type MountOption, mounted } from "./mount";
import { decrypt } from "./sops-command";

/** How a sops file is read. */
export interface SopsOptions extends MountOption {
  /** The file's format. By default its ending says. */
  readonly format?: "yaml" | "json" | "env" | "ini" | undefined;
  /** The program to run. By default, the `sops` on the `PATH`. */
  readonly command?: string | undefined;
  /** How long sops may take, in milliseconds. 10,000 by default. */
  readonly timeout?: number | undefined;
}

const RETRY_PAUSE = 5000;

/** The service that holds the key may be back soon, and the file does not change for that. */
const retrying: Watch = (changed) => {
  const timer = setInterval(changed, RETRY_PAUSE);
  return () => clearInterval(timer);
};

function formatOf(place: Place): string {
  const ending = /\.(ya?ml|json|env|ini)$/i.exec(place.name)?.[1]?.toLowerCase().replace("yml", "yaml");
  return (
    ending ??
    fail("usage", "the file's ending shows no format; give `format`: yaml, json, env or ini", [], place)
  );
}

/** sops keeps the quotes around a `.env` value, and calls the keys above an INI file's first section `DEFAULT`. */
function contentOf(json: string, format: string, place: Place): Located {
  const parsed = fromJson(json, locate(json, place));
  const data = parsed && plain(parsed);
  if (!isPlain(data)) return fail("syntax", "sops gave no keys and values", [], originAt(place));
  if (format === "env")
    return locate(
      mapValues(data, (text) => String(text).replace(/^(["'])(.*)\1$/s, "$2")),
      place,
    );
  const { DEFAULT, ...sections } = data;
  return locate(format === "ini" && isPlain(DEFAULT) ? { ...DEFAULT, ...sections } : data, place);
}

/** A file that is encrypted with sops, which the user's own `sops` decrypts. It is strict, and all its values are secrets. */
export function sops(file: string | URL, options: SopsOptions = {}): Source<Layers> {
  checkOptions(sopsOptions(), options);
  const { name, path } = refOf(file);
  const origin = { source: "sops", name };
  const { at = [], command = "sops", timeout = DEFAULT_TIMEOUT, format = formatOf(origin) } = options;
  let last: { readonly text: string; readonly content: Located } | undefined;
  let stale = false;

  function* read(): Steps<Located> {
    const text = readText(path, origin)?.text ?? "";
    if (last?.text === text) return last.content;
    // As JSON, sops gives only the first.
    if (format === "yaml" && text.split(/^sops:/m).length > 2)
      fail("structure", "holds several documents; give each a file of its own", [], origin);
    const json = yield* decrypt({ command, path, format, timeout, origin });
    last = { text, content: contentOf(json, format, { ...origin, path, secret: true }) };
    return last.content;
  }

  function* load(context: SourceContext): Steps<Layers> {
    watchFiles(context, [path]);
    const about = { source: read, origin };
    try {
      const content = yield* read();
      stale = false;
      return offered(about, context, (own) => mounted(content, at, own, true));
    } catch (error) {
      stale = hasCode(error, "io");
      if (stale) context.watch(retrying, retrying);
      return offered(about, context, () => {
        throw error;
      });
    }
  }

  return steady({
    name,
    get stale() {
      return stale;
    },
    hint: () => `in ${name}`,
    load(context) {
      if (skipsSecrets(context)) return [];
      // A reload must not hold up a running program. Only a store's own call has a `memory`, and a store can wait.
      const mayWait = context.memory && context.loading?.cause !== "open";
      return mayWait ? (run(load(context)) as Layers) : runSync(load(context));
    },
  });
}
