// What the URL of `--store` means. No error here quotes any of it, because any part of a malformed one may be
// a password. `URL` would not do: it takes neither a list of hosts, nor a user without a host as pg does.

import { readFileSync } from "node:fs";
import { fail } from "../data/errors";
import type { EtcdOptions } from "../etcd/options";
import { codeOf } from "../sources/files/disk";

/** A database as pg takes it, and where our rows are in it. */
export interface PostgresAddress {
  readonly kind: "postgres";
  readonly connectionString: string;
  readonly name: string;
  readonly schema: string | undefined;
}

/** Where a store is. */
export type Address = PostgresAddress | { readonly kind: "etcd"; readonly options: EtcdOptions };

/** The parts of a URL, still percent-encoded. */
interface Parts {
  readonly scheme: string;
  readonly credentials: string | undefined;
  readonly hosts: string;
  readonly path: string;
  readonly query: string;
}

const POSTGRES_FORM = "postgres://user@host:5432/database?name=shop";
const ETCD_FORM = "etcd://host:2379/shop";
const TLS_FILES = ["ca", "cert", "key"];

const SCHEME = /^(postgres(ql)?|etcd(\+https)?|https?):\/\//i;
/** A stray `@`, `=`, `?` or `#` means that a password has slipped into a part that messages name. */
const PARTS = /^([^:]+):\/\/(?:([^/?#]*)@)?([^/?#@=]*)(\/[^?#@=]*)?(?:\?([^?#@]*))?$/;
const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i;

/** Whether a word starts as the URL of a store does. */
export function isStoreUrl(word: string): boolean {
  return SCHEME.test(word);
}

function malformed(form: string): never {
  return fail(
    "usage",
    `--store takes a URL such as ${form}; inside a password or any other part, write @ / ? # = % as %40 %2F %3F %23 %3D %25`,
  );
}

function postgresAddress(url: string, { query }: Parts, appName: string | undefined): PostgresAddress {
  const parameters = new URLSearchParams(query);
  const name = parameters.get("name") ?? appName;
  const schema = parameters.get("schema") ?? undefined;
  if (!name) fail("usage", `say whose values to use, with --name or in the URL: ${POSTGRES_FORM}`);
  if (schema === "" || `${name}${schema}`.includes("=")) malformed(`${POSTGRES_FORM}&schema=config`);
  const forPg = query.split("&").filter((pair) => pair && !/^(name|schema)=/.test(pair));
  const connectionString = url.replace(/\?.*/s, "") + (forPg.length ? `?${forPg.join("&")}` : "");
  return { kind: "postgres", connectionString, name, schema };
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return malformed(ETCD_FORM);
  }
}

function userAndPassword(text = ""): (string | undefined)[] {
  const colon = text.indexOf(":");
  return colon < 0 ? [text] : [text.slice(0, colon), text.slice(colon + 1)];
}

/** From the URL, or else from the variables that `etcdctl` reads. */
function authOf({ credentials }: Parts): EtcdOptions["auth"] {
  const [givenUser, givenPassword] = userAndPassword(credentials).map((part) => part && decoded(part));
  const [usualUser, usualPassword] = userAndPassword(process.env.ETCDCTL_USER);
  const user = givenUser || usualUser;
  if (!user) return undefined;
  const password =
    givenPassword ?? (user === usualUser ? usualPassword : undefined) ?? process.env.ETCDCTL_PASSWORD;
  if (password === undefined) fail("usage", "etcd's user has no password; set ETCDCTL_USER to user:password");
  return { user, password };
}

function tlsOf({ query }: Parts, isSecure: boolean): EtcdOptions["tls"] {
  const files = new URLSearchParams(query);
  if (!files.size) return undefined;
  if ([...files.keys()].some((key) => !TLS_FILES.includes(key)))
    fail("usage", "an etcd URL takes only the files ?ca=, &cert= and &key=");
  if (!isSecure) fail("usage", "ca, cert and key need a URL that starts with etcd+https://");
  if (files.has("cert") !== files.has("key")) fail("usage", "an etcd URL takes cert and key only together");
  const contentOf = (key: string, file: string): Uint8Array => {
    try {
      return readFileSync(file);
    } catch (error) {
      return fail("io", `cannot read the file that --store names as ${key}= (${codeOf(error)})`);
    }
  };
  return Object.fromEntries(Array.from(files, ([key, file]) => [key, contentOf(key, file)]));
}

function etcdOptions(parts: Parts): EtcdOptions {
  const isSecure = parts.scheme.endsWith("https");
  const endpoints = parts.hosts.split(",").map((host) => {
    const [, port] = HOST.exec(host) ?? malformed(ETCD_FORM);
    // A plain URL may be a proxy's, on the usual port of its scheme.
    const usualPort = !port && parts.scheme.startsWith("etcd") ? ":2379" : "";
    const endpoint = `${isSecure ? "https" : "http"}://${host}${usualPort}`;
    return URL.canParse(endpoint) ? endpoint : malformed(ETCD_FORM);
  });
  const prefix = decoded(parts.path);
  if (!/[^/]/.test(prefix)) fail("usage", `an etcd URL ends with the keys' prefix, as in ${ETCD_FORM}`);
  const [auth, tls] = [authOf(parts), tlsOf(parts, isSecure)];
  return { endpoints, prefix, ...(auth && { auth }), ...(tls && { tls }) };
}

/** Reads the URL of `--store`. `appName` is that of `--name`. */
export function addressOf(url: string, appName: string | undefined): Address {
  if (!isStoreUrl(url)) fail("usage", `--store takes a URL such as ${POSTGRES_FORM} or ${ETCD_FORM}`);
  const isPostgres = /^postgres/i.test(url);
  const [, scheme = "", credentials, hosts = "", path = "", query = ""] =
    PARTS.exec(url) ?? malformed(isPostgres ? POSTGRES_FORM : ETCD_FORM);
  const parts = { scheme: scheme.toLowerCase(), credentials, hosts, path, query };
  return isPostgres ? postgresAddress(url, parts, appName) : { kind: "etcd", options: etcdOptions(parts) };
}
