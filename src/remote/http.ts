import { httpOptions } from "../../schemas/remote";
import { fail } from "../data/errors";
import { type Located, type Place, plain } from "../data/located";
import { equalInOrder } from "../data/values";
import type { Format } from "../formats/format";
import type { FormatName } from "../formats/formats";
import { parseJson } from "../formats/json";
import { checkOptions } from "../schema/validate";
import { Download } from "./http-download";
import { Endpoint, type HeaderValues } from "./http-request";
import { Replica } from "./replica";
import { type PollOptions, type RemoteSource, snapshotBackend, sourceOf } from "./snapshots";

/** How a file is fetched. */
export interface HttpOptions extends PollOptions {
  /** Sent with each request. A function is called for each, so that a token can be renewed. */
  readonly headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>);
  /** The file's format. By default the path's ending says, or else it is JSON. */
  readonly format?: FormatName | Format;
  /** The encoding of a file that is neither UTF-8 nor UTF-16, such as `"windows-1252"`. */
  readonly encoding?: string;
  /** Hides all its values as `secret()` does, and changes the default of `strict` to `true`. Off by default. */
  readonly secret?: boolean;
}

const OTHER_ENDINGS = /\.(ya?ml|json5|toml|ini|env)$/i;

function isJson({ name }: Place, format: HttpOptions["format"]): boolean {
  return format ? format === "json" || format === "jsonc" : !OTHER_ENDINGS.test(name);
}

/** The other formats are loaded only when one is read, since few pages need them. */
async function parse(
  text: string,
  place: Place,
  format: HttpOptions["format"],
): Promise<Located | undefined> {
  if (typeof format === "object") return format.parse(text, place);
  // TOML, INI and `.env` have no way of their own to say that there are no values.
  if (isJson(place, format) || text.trim() === "{}") return parseJson(text, place);
  const { formatFor } = await import("../formats/formats");
  return formatFor(place.name, format).parse(text, place);
}

/** Comments alone, `---` or `null` are what is left of a file, and not one that was meant to have no values. */
function holdsNothing(layer: Located | undefined, text: string): boolean {
  if (layer?.kind !== "map") return !layer || layer.value === null;
  return !layer.value.size && layer.offset !== undefined && text[layer.offset] !== "{";
}

/** A file on S3, a CDN or any server, read with `fetch`. With `watch: true` it is polled. */
export function http(url: string | URL, options: HttpOptions = {}): RemoteSource {
  // Only the headers may be secret. Guarding the rest would hide what is wrong with it.
  checkOptions(httpOptions(), { headers: options.headers }, true);
  checkOptions(httpOptions(), options);
  const { format, encoding, secret, interval, timeout, cache } = options;
  const endpoint = new Endpoint(url, options.headers);
  const { origin } = endpoint;
  const layerIn = (text: string): Promise<Located | undefined> =>
    parse(text, { ...origin, text, secret, tolerate: "error" }, format);
  const agree = (...texts: string[]): Promise<boolean> =>
    Promise.all(texts.map(layerIn)).then(
      ([a, b]) => a !== undefined && b !== undefined && equalInOrder(plain(a), plain(b)),
      () => false,
    );
  const download = new Download(endpoint, { encoding, isClosed: isJson(origin, format), agree });
  const backend = snapshotBackend({
    label: "the server",
    origin,
    interval,
    timeout,
    read: ({ signal, last }) => download.run(signal, last),
    async layerOf({ data }) {
      const text = String(data);
      const layer = await layerIn(text);
      if (holdsNothing(layer, text))
        fail("syntax", "the reply holds no values; a file without values is {}", [], origin);
      return layer;
    },
  });
  return sourceOf(new Replica(backend, cache), options);
}
