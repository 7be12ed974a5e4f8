// What the options of `conftree serve` mean. All of them are checked before anything is loaded.

import { readFileSync } from "node:fs";
import { isIPv4 } from "node:net";
import { BASE_URL, isBaseUrl, isOrigin, isToken, ORIGIN, TOKEN } from "../../schemas/ofrep";
import { fail, messageOf } from "../data/errors";
import { printable, quote } from "../data/path";
import type { OfrepOptions } from "../ofrep/service";
import { type Options, wholeNumber } from "./arguments";

export interface Serving {
  readonly host: string;
  readonly port: number;
  readonly service: OfrepOptions;
}

const VARIABLE = "CONFTREE_TOKEN";

function isLoopback(host: string): boolean {
  return host.toLowerCase() === "localhost" || host === "::1" || (isIPv4(host) && host.startsWith("127."));
}

/** The same for a `Host` header. */
export function isLoopbackHost(header: string | null | undefined): boolean {
  return isLoopback((header ?? "").replace(/:\d*$/, "").replace(/^\[(.*)\]$/, "$1"));
}

function textOf(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    return fail("io", `cannot read --token-file: ${printable(messageOf(error))}`);
  }
}

/** One a line, so that an old and a new one can both hold for a while. */
function tokensOf(file: string | undefined): string[] | undefined {
  const text = file === undefined ? process.env[VARIABLE] : textOf(file);
  if (text === undefined) return undefined;
  const tokens = text.split("\n").flatMap((line) => line.trim() || []);
  if (tokens.length && tokens.every(isToken)) return tokens;
  return fail("usage", `${file === undefined ? VARIABLE : quote(file)} must hold ${TOKEN}`);
}

export function servingOf(options: Options): Serving {
  const { host = "127.0.0.1", port = "8016", origin: origins = [] } = options;
  const { "base-url": baseUrl, "max-streams": streams } = options;
  const token = tokensOf(options["token-file"]);
  if (!host) fail("usage", "--host needs a value");
  if (!token && !isLoopback(host))
    fail("usage", `other machines can reach ${quote(host)}, so set ${VARIABLE} or give --token-file`);
  for (const origin of origins)
    if (!isOrigin(origin)) fail("usage", `--origin takes ${ORIGIN}, not ${quote(origin)}`);
  if (baseUrl !== undefined && !isBaseUrl(baseUrl)) fail("usage", `--base-url takes ${BASE_URL}`);
  const maxStreams = streams === undefined ? undefined : wholeNumber("max-streams", streams, 1_000_000);
  return {
    host,
    port: wholeNumber("port", port, 65_535),
    service: { origins, baseUrl, maxStreams, ...(token && { token }) },
  };
}
