import { httpOptions } from "../../schemas/remote";
import type { Located, Place } from "../data/located";
import type { Format } from "../formats/format";
import type { FormatName } from "../formats/formats";
import { parseJson } from "../formats/json";
import { checkOptions } from "../schema/validate";
import { Download, type HeaderValues } from "./http-download";
import { Replica } from "./replica";
import { type PollOptions, type RemoteSource, snapshotBackend, sourceOf } from "./snapshots";

/** How a file is fetched. */
export interface HttpOptions extends PollOptions {
  /** Sent with each request. A function is called for each, so that a token can be renewed. */
  readonly headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>);
  /** By default the path's ending says, or else it is JSON. */
  readonly format?: FormatName | Format;
  /** For a file that is neither UTF-8 nor UTF-16. */
  readonly encoding?: string;
  /** Hides all its values as `secret()` does. */
  readonly secret?: boolean;
}

const OTHER_ENDINGS = /\.(ya?ml|json5|toml|ini|env)$/i;

/** The other formats are loaded only when one is read, since few pages need them. */
async function parse(
  text: string,
  place: Place,
  format: HttpOptions["format"],
): Promise<Located | undefined> {
  if (typeof format === "object") return format.parse(text, place);
  if (format ? format === "json" : !OTHER_ENDINGS.test(place.name)) return parseJson(text, place);
  const { formatFor } = await import("../formats/formats");
  return formatFor(place.name, format).parse(text, place);
}

/** A file on S3, a CDN or any server, read with `fetch`. With `watch: true` it is polled. */
export function http(url: string | URL, options: HttpOptions = {}): RemoteSource {
  // Only the headers may be secret. Guarding the rest would hide what is wrong with it.
  checkOptions(httpOptions(), { headers: options.headers }, true);
  checkOptions(httpOptions(), options);
  const { format, secret, interval, timeout, cache } = options;
  const download = new Download(url, options);
  const { origin } = download;
  const backend = snapshotBackend({
    label: "the server",
    origin,
    interval,
    timeout,
    read: ({ signal, last }) => download.run(signal, last),
    layerOf({ data }) {
      const text = String(data);
      return parse(text, { ...origin, text, secret, tolerate: "error" }, format);
    },
  });
  return sourceOf(new Replica(backend, cache));
}
