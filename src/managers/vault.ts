// One secret of Vault's KV 2 engine. No text of a reply gets into a message, since a proxy may echo the token.

import { vaultOptions, vaultVersion } from "../../schemas/managers";
import { messageOf } from "../data/errors";
import { isPlain, own } from "../data/values";
import { Failure } from "../remote/failure";
import { brokenRequest, bytesOf, notBefore } from "../remote/http-request";
import type { RemoteSnapshot, RemoteSource } from "../remote/snapshots";
import { checkOptions } from "../schema/validate";
import { type ManagerOptions, managerSource } from "./manager";

/** How to reach Vault, and which secret is ours. */
export interface VaultOptions extends ManagerOptions {
  /** The server's address, such as `"https://vault.example:8200"`. */
  readonly url: string | URL;
  /**
   * The Vault token. A function is called for each request, so that it can be renewed. Without one, a load
   * that asks Vault fails.
   */
  readonly token: string | undefined | (() => string | Promise<string>);
  /** The secret's path within its mount, such as `"shop/production"`. */
  readonly path: string;
  /** Where the KV 2 engine is mounted. `"secret"` by default. */
  readonly mount?: string | undefined;
  /** The namespace, for Vault Enterprise and HCP. None by default. */
  readonly namespace?: string | undefined;
}

/** With 412, a replica says that it has yet to catch up. */
const MAY_PASS = [408, 412, 429];

async function tokenOf({ token }: VaultOptions): Promise<string> {
  let given: unknown;
  try {
    given = typeof token === "function" ? await token() : token;
  } catch (error) {
    throw new Failure(`the \`token\` function failed: ${messageOf(error)}`);
  }
  // A token that comes from a file ends with a line break.
  if (typeof given === "string" && /^[!-~]+$/.test(given.trim())) return given.trim();
  throw new Failure("`token` is missing, or is not one word of text", "refused");
}

function jsonIn(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    // Its status says what is wrong.
    return undefined;
  }
}

/** Why Vault will not give the secret, if another try would only repeat that. */
function refusalIn(status: number, body: unknown, mount: string): string | undefined {
  if (status === 200 && own(body, "data")) return `the mount "${mount}" is not KV 2`;
  if (status === 403) return "permission denied: the token is wrong, has expired, or may not read this path";
  if (status === 404)
    return /no handler for route/.test(String(own(body, "errors")))
      ? `nothing is mounted at "${mount}"; check \`mount\` and \`namespace\``
      : `there is no such secret, or the mount "${mount}" is not KV 2; \`path\` has neither the mount nor "data/"`;
  return status >= 400 && status < 500 && !MAY_PASS.includes(status)
    ? `Vault answered HTTP ${status}`
    : undefined;
}

function outageIn(status: number, body: unknown): string {
  if (status >= 300 && status < 400)
    return "it redirects, and the token is not sent on; give the URL of the active node or its load balancer";
  if (/sealed/.test(String(own(body, "errors")))) return "it is sealed";
  return status === 200 ? "the reply is not Vault's" : `it answered HTTP ${status}`;
}

function snapshotOf(response: Response, body: unknown, mount: string): RemoteSnapshot {
  const { status } = response;
  const { data, metadata } = vaultVersion().safeParse(own(body, "data")).data ?? {};
  if (metadata && isPlain(data)) return { data, revision: metadata.version };
  const refusal = metadata
    ? `version ${metadata.version} is ${metadata.destroyed ? "destroyed; write a new one" : "deleted; undelete it, or write a new one"}`
    : refusalIn(status, body, mount);
  throw refusal
    ? new Failure(refusal, "refused")
    : new Failure(outageIn(status, body), "declined", notBefore(response));
}

/** The latest version of a secret in Vault's KV 2 engine. With `watch: true` it is polled. */
export function vault(options: VaultOptions): RemoteSource {
  checkOptions(vaultOptions(), options, true);
  const { path, mount = "secret", namespace = "" } = options;
  const namesIn = (...paths: string[]): string[] => paths.join("/").split("/").filter(Boolean);
  const base = new URL(options.url);
  const url = `${base.href.replace(/\/+$/, "")}/v1/${namesIn(mount, "data", path).map(encodeURIComponent).join("/")}`;
  const origin = { source: "vault", name: namesIn(base.host, namespace, mount, path).join("/") };

  async function read(signal: AbortSignal): Promise<RemoteSnapshot> {
    const headers = {
      "x-vault-token": await tokenOf(options),
      // Vault's agent and proxy can be set to require it.
      "x-vault-request": "true",
      ...(namespace && { "x-vault-namespace": namespace }),
    };
    const response = await fetch(url, { headers, signal, redirect: "manual" }).catch(brokenRequest);
    return snapshotOf(response, jsonIn(await bytesOf(response, origin)), mount);
  }

  return managerSource({ label: "Vault", origin, read }, options);
}
